"""Check a table of dispersion curves.

Its standard columns are `period`, `mode`, `wave`, `phase_velocity`, `phase_sigma`,
`group_velocity` and `group_sigma`, with NaN for what is absent.
"""

import numpy as np
import pandas as pd

from crustfit.errors import InputError, suggest, warn
from crustfit.table_checks import numbers, origin, require

WAVES = ("rayleigh", "love")
KINDS = ("phase", "group")
MEASURES = tuple(f"{kind}_{part}" for kind in KINDS for part in ("velocity", "sigma"))
# No surface wave is this slow in m/s, or this fast in km/s.
SLOWEST = 15.0


def check_wave(wave: str) -> str:
    name = str(wave).lower()
    if name not in WAVES:
        raise InputError(f"there is no wave '{wave}'. {suggest(name, WAVES)}")
    return name


def standard_curves(table: pd.DataFrame, *, wave: str | None = None) -> pd.DataFrame:
    """A copy with every standard column. Without a column `mode`, all rows are the fundamental."""
    if not isinstance(table, pd.DataFrame):
        raise InputError("Dispersion curves must be a table, with a row for each period.")
    if not any(f"{kind}_velocity" in table for kind in KINDS) and "value" in table:
        raise InputError(
            f"{origin(table)}: 'value' could be either velocity. Name it phase_velocity or "
            "group_velocity."
        )
    table = table.copy()
    table["period"] = numbers(table, "period")
    require(table, table["period"].to_numpy() > 0, "period must be positive.")
    mode = numbers(table, "mode") if "mode" in table else np.zeros(len(table))
    whole = (mode >= 0) & (mode < 1e6) & (mode % 1 == 0)
    require(table, whole, "mode must be 0 for the fundamental, or 1, 2, ... for an overtone.")
    table["mode"] = mode.astype(int)
    table["wave"] = _waves(table, wave)
    for name in MEASURES:
        table[name] = values = numbers(table, name, gaps=True) if name in table else np.nan
        values = np.broadcast_to(values, len(table))
        require(table, ~(values <= 0), f"{name} must be positive. Leave the cell empty for none.")
        if name.endswith("velocity"):
            mend = f"If it is in km/s, name the column {name}_km_s."
            require(table, ~(values < SLOWEST), f"{name} is too slow to be in m/s. {mend}")
    return table


def _waves(table: pd.DataFrame, default: str | None) -> pd.Series | str:
    default = None if default is None else check_wave(default)
    if "wave" not in table:
        if default is None:
            raise InputError(
                f"{origin(table)} has no column 'wave'. Add one, or give wave = \"rayleigh\" or "
                '"love".'
            )
        return default
    waves = table["wave"].astype(object).fillna(default or "").astype(str).str.lower()
    waves = waves.replace({name[0]: name for name in WAVES})
    require(table, waves.isin(WAVES).to_numpy(), "wave must be rayleigh or love.")
    if default is not None and (waves != default).any():
        warn(f'{origin(table)} has its own wave, so wave = "{default}" is not used.')
    return waves
