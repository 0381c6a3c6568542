"""Tables of layers and of dispersion curves: which format a file has, and their columns' units."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from crustfit.errors import InputError
from crustfit.formats.files import FilePath, check_free, replacing
from crustfit.formats.fit_file import defuse
from crustfit.formats.headers import CURVE_COLUMNS, LAYER_COLUMNS
from crustfit.formats.model96 import is_model96, read_model96
from crustfit.formats.surf96 import is_surf96, read_surf96, write_surf96
from crustfit.formats.tables import read_table
from crustfit.formats.wave_columns import with_columns
from crustfit.processing.layer_table import layer_array

_SURF96_SUFFIXES = (".dsp", ".surf96")


def read_layers(path: FilePath, *, columns: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Read `thickness`, `vp`, `vs` and `density` from a CSV table or a model96 file.

    A header may state a unit, as in ``vs_km_s``. `columns` is as in `crustfit.read_table`.
    """
    if is_model96(path):
        _no_columns(path, "model96", columns)
        return read_model96(path)
    table = with_columns(read_table(path, columns=columns), LAYER_COLUMNS)
    layer_array(table)
    return table


def read_curves(path: FilePath, *, columns: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Read dispersion curves from a CSV table or a SURF96 file.

    A header may state a unit, as in ``group_velocity_km_s``. `columns` is as in
    `crustfit.read_table`.
    """
    if is_surf96(path):
        _no_columns(path, "SURF96", columns)
        return read_surf96(path)
    return with_columns(read_table(path, columns=columns), CURVE_COLUMNS)


def write_curves(
    table: pd.DataFrame, path: FilePath, *, wave: str | None = None, overwrite: bool = False
) -> None:
    """Write SURF96 if the name ends in ``.dsp`` or ``.surf96``, and CSV otherwise.

    SURF96 needs `wave` where the table has no such column.
    """
    if Path(path).suffix.lower() in _SURF96_SUFFIXES:
        write_surf96(table, path, wave=wave, overwrite=overwrite)
        return
    check_free(path, overwrite=overwrite)
    safe = table.map(lambda cell: defuse(cell) if isinstance(cell, str) else cell)
    with replacing(path) as scratch:
        safe.rename(columns=lambda name: defuse(str(name))).to_csv(scratch, index=False)


def _no_columns(path: FilePath, kind: str, columns: Mapping[str, str] | None) -> None:
    if columns:
        raise InputError(f"{Path(path).name} is {kind}, whose columns are fixed. Remove `columns`.")
