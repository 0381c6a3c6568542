"""Readings of another program that crustfit cannot use: each keeps its row, and gains a reason."""

import pandas as pd
from numpy.typing import ArrayLike

REASON = "reason"


class NotModelledError(Exception):
    """A path that no phase describes. The message says what kind it is."""


def leave_out(table: pd.DataFrame, rows: ArrayLike, reason: str | pd.Series) -> pd.DataFrame:
    """The table with a reason for those of `rows` that have none yet."""
    earlier = table[REASON] if REASON in table else pd.Series("", table.index, dtype=object)
    return table.assign(**{REASON: earlier.mask((earlier == "") & rows, reason)})


def split(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows to use, and the others."""
    table = leave_out(table, False, "")
    used = table[REASON] == ""
    return table[used].drop(columns=REASON), table[~used]


def tally(unused: pd.DataFrame) -> list[str]:
    """Each reason with its count, and with the stations or else the phases that it concerns."""
    lines = []
    for reason, rows in unused.groupby(REASON, sort=False):
        column = "receiver" if "station" in reason else "phase"
        names = [str(name) for name in rows[column].dropna().unique() if name != ""]
        listed = ", ".join(names[:10]) + f" and {len(names) - 10} more" * (len(names) > 10)
        lines.append(f"{len(rows)} × {reason}" + f" ({column} {listed})" * bool(names))
    return lines
