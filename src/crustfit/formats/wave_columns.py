"""Turn the text columns of a table of curves or of layers into standard ones."""

from collections.abc import Mapping

import pandas as pd

from crustfit.errors import InputError
from crustfit.formats.headers import CURVE_COLUMNS, LAYER_COLUMNS, spelt
from crustfit.formats.rows import to_numbers
from crustfit.processing.curve_table import MEASURES
from crustfit.table_checks import origin


def with_wave_columns(table: pd.DataFrame) -> pd.DataFrame:
    """`with_columns`, if the headers leave no doubt that the table holds curves or layers."""
    names = {spelt(label)[0] for label in table}
    if names & {"value", "time"}:
        return table
    if "period" in names and names & {"mode", "wave", *MEASURES}:
        return with_columns(table, CURVE_COLUMNS)
    return with_columns(table, LAYER_COLUMNS) if names >= LAYER_COLUMNS.keys() else table


def with_columns(table: pd.DataFrame, units: Mapping[str, str | None]) -> pd.DataFrame:
    """A table as read from a file, with these columns renamed and in their units. None is text."""
    table = table.copy()
    found: dict[str, str] = {}
    for label in list(table):
        name, size = spelt(label)
        if name not in units:
            continue
        if found.setdefault(name, label) != label:
            raise InputError(
                f"{origin(table)}: '{found[name]}' and '{label}' both stand for {name}. Keep one."
            )
        if size and size.unit != units[name]:
            raise InputError(
                f"{origin(table)}: the unit of '{label}' is not one of {name}. Mend it."
            )
        if units[name] is not None and table[label].dtype.kind not in "fi":
            cells = table[label].fillna("").tolist()
            values, odd = to_numbers(cells)
            if odd is not None:
                raise InputError(
                    f"{origin(table)}, line {table.index[odd]}: {label} is '{cells[odd]}', which "
                    "is not a number. Write a plain number with a decimal point."
                )
            whole = name == "mode" and (values % 1 == 0).all()
            table[label] = values.astype(int) if whole else values * (size.value if size else 1)
    return table.rename(columns={label: name for name, label in found.items()})
