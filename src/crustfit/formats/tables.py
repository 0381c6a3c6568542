"""Read CSV and XYZ tables into the standard columns and units."""

import math
import sys
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from crustfit.arrays import Floats
from crustfit.errors import InputError, warn
from crustfit.formats.files import FilePath, read_text
from crustfit.formats.headers import NUMBER_COLUMNS, Column, name_columns
from crustfit.formats.recognition import Format, recognise
from crustfit.formats.rows import Row, batches, comma_rows, to_number, to_numbers, xyz_rows
from crustfit.formats.wave_columns import with_wave_columns


def read_table(
    path: FilePath, *, columns: Mapping[str, str] | None = None, ignore: Collection[str] = ()
) -> pd.DataFrame:
    """Read a table of points or picks.

    Parameters
    ----------
    path
        A comma-separated file with one row of headers, or XYZ text. Geosoft's flight lines become
        the column ``line``. The file may be compressed with gzip, xz or bzip2.
    columns
        The header of each standard column that has another name, as in ``{"time": "tt_s"}``.
        A suffix on either side states a unit.
    ignore
        Headers of columns to drop.

    Returns
    -------
    table
        Standard columns in the package's units, and any others as text, indexed by line number.
        ``attrs["file"]`` is the file's name. ``attrs["units"]`` has the units of ``value`` and
        ``sigma``, where they were stated.
    """
    name = Path(path).name
    # An accent can be stored in two ways, which must not make two stations of one.
    text = unicodedata.normalize("NFC", read_text(path))
    is_xyz = recognise(path) in (Format.XYZ, Format.GEOSOFT_LINES)
    rows = xyz_rows(text) if is_xyz else comma_rows(text, name)
    header = next(rows, None)
    if header is None:
        raise InputError(f"{name} is empty. Give it a row of headers and rows of data.")
    headers = _headers(header, name)
    try:
        found = name_columns(
            headers, columns or {}, [ignore] if isinstance(ignore, str) else ignore
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    table = _table(rows, (header[0], headers), found, name)
    unnamed = [key for key in headers if key not in header[1] and key in table]
    empty = [key for key in unnamed if table[key].isna().all()]
    # One is ordinary: pandas writes its index without a header.
    if len(unnamed) - len(empty) > 1:
        raise InputError(
            f"{name}, line {header[0]}: several columns have no header. Name them, or start this "
            "line with # if it is a title."
        )
    table = table.drop(columns=empty)
    sizes = {column.name: column.size for column in found if column.size}
    units = {key: size.unit for key, size in sizes.items() if NUMBER_COLUMNS[key] is None}
    table.attrs.update(file=name, units=units)
    for key in ("value", "time"):
        if key in sizes and sizes[key].value != 1 and "sigma" in table and "sigma" not in sizes:
            warn(
                f"{name}: {key} is converted, but sigma states no unit and is taken to be in "
                f"{sizes[key].unit}. Give its header a unit too."
            )
    return with_wave_columns(table)


def _headers(header: Row, name: str) -> list[str]:
    first, headers = header
    if len(headers) == 1:
        raise InputError(
            f"{name}, line {first}: '{headers[0][:60]}' is not a row of headers with commas "
            "between them. Separate columns with commas, not semicolons, tabs or spaces, and start "
            "title lines with #."
        )
    if all(math.isfinite(to_number(cell)) for cell in headers if cell):
        raise InputError(
            f"{name}, line {first}: the first row holds numbers. Put a row of headers above it, "
            "without a #."
        )
    for place, cell in enumerate(headers):
        if cell and cell in headers[:place]:
            raise InputError(f"{name}, line {first}: two columns are named '{cell}'. Rename one.")
    return [cell or f"column {place}" for place, cell in enumerate(headers, 1)]


def _table(rows: Iterator[Row], header: Row, found: Sequence[Column], name: str) -> pd.DataFrame:
    index = [np.empty(0, dtype=int)]
    numbers = {column.name: [np.empty(0)] for column in found if column.name in NUMBER_COLUMNS}
    words: dict[str, list] = {column.name: [] for column in found}
    for lines, columns in batches(rows, header, name):
        index.append(np.array(lines))
        for column in found:
            cells = columns[header[1].index(column.header)]
            if column.name in numbers:
                numbers[column.name].append(_numbers(column, cells, lines, name))
            else:
                # A survey repeats the names of its lines thousands of times.
                words[column.name] += [sys.intern(cell) or np.nan for cell in cells]
    joined = {key: np.concatenate(parts) for key, parts in numbers.items()}
    return pd.DataFrame({**words, **joined}, index=np.concatenate(index))


def _numbers(column: Column, cells: Sequence[str], lines: Sequence[int], name: str) -> Floats:
    values, odd = to_numbers(cells)
    if odd is not None:
        raise InputError(
            f"{name}, line {lines[odd]}: {column.header} is '{cells[odd]}', which is not a "
            "number. Write a plain number with a decimal point, or drop the column with `ignore`."
        )
    return values * column.size.value if column.size else values
