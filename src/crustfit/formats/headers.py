"""Which of a table's headers is which standard column, and in what unit."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from crustfit.errors import InputError, suggest, warn
from crustfit.formats.units import Quantity, split_unit
from crustfit.processing.curve_table import MEASURES

PREFIXES = ("", "source_", "receiver_")
_LENGTHS = ("easting", "northing", "depth", "height")

# The unit of each numeric column. None stands for the unit of whatever was observed.
NUMBER_COLUMNS: dict[str, str | None] = {
    **{prefix + name: "m" for prefix in PREFIXES for name in _LENGTHS},
    **{prefix + name: "deg" for prefix in PREFIXES for name in ("longitude", "latitude")},
    "time": "s",
    "static": "s",
    "value": None,
    "sigma": None,
    **dict.fromkeys(MEASURES, "m/s"),
}
# These words mean other things in other tables. They are standard only in a table of dispersion
# curves, and in one of layers.
CURVE_COLUMNS: dict[str, str | None] = {"period": "s", "mode": "", "wave": None}
LAYER_COLUMNS: dict[str, str | None] = {
    "thickness": "m",
    "vp": "m/s",
    "vs": "m/s",
    "density": "kg/m3",
}
_SPELLINGS = {
    **{name: name for name in (*NUMBER_COLUMNS, "source", "receiver", "phase")},
    **{f"{prefix}lon": f"{prefix}longitude" for prefix in PREFIXES},
    **{f"{prefix}long": f"{prefix}longitude" for prefix in PREFIXES},
    **{f"{prefix}lat": f"{prefix}latitude" for prefix in PREFIXES},
}
# Columns that can stand for each other.
_RIVALS = {
    prefix + one: prefix + other
    for prefix in PREFIXES
    for pair in (("easting", "longitude"), ("northing", "latitude"), ("depth", "height"))
    for one, other in (pair, pair[::-1])
}


@dataclass(frozen=True)
class Column:
    """The column that is read from `header`, and the size of the unit that was stated for it."""

    name: str
    header: str
    size: Quantity | None = None


def name_columns(
    headers: Sequence[str], mapping: Mapping[str, str], ignore: Collection[str]
) -> list[Column]:
    """The columns to read, in the file's order."""
    for header in (*mapping.values(), *ignore):
        if header not in headers:
            backwards = any(key in headers and mapping[key] == header for key in mapping)
            mend = 'Write standard_name = "header".' if backwards else suggest(header, headers)
            raise InputError(f"there is no column '{header}'. {mend}")
    for header in mapping.values():
        if header in ignore:
            raise InputError(f"'{header}' is in both `columns` and `ignore`. Take it out of one.")
    mapped = [_mapped(key, header) for key, header in mapping.items()]
    claimed = {column.name for column in mapped}
    claimed |= {_RIVALS[name] for name in claimed if name in _RIVALS}

    found: dict[str, Column] = {}
    for header in headers:
        if header in ignore:
            continue
        columns = [column for column in mapped if column.header == header]
        if not columns:
            name, size = _standard(header)
            columns = [Column(name, header, size)]
            if name in claimed:
                columns = [Column(set_aside(header, headers), header)]
        for column in columns:
            _check(column, found.get(column.name))
            found[column.name] = column
    return list(found.values())


def set_aside(name: str, taken: Collection[str]) -> str:
    """A free name for a column that has lost its own."""
    name += "_original"
    return set_aside(name, taken) if name in taken else name


def spelt(label: str) -> tuple[str, Quantity | None]:
    """A label in lower case with underscores, parted from its unit."""
    stem, size = split_unit(label)
    return "_".join(stem.lower().replace("-", " ").split()), size


def _standard(label: str) -> tuple[str, Quantity | None]:
    """The standard name that a label spells, and its unit; otherwise the label itself."""
    stem, size = spelt(label)
    name = _SPELLINGS.get(stem)
    if name is None or (size is not None and name not in NUMBER_COLUMNS):
        return label, None
    return name, size


def _mapped(key: str, header: str) -> Column:
    name, size = _standard(key)
    # A plugin may want a column of its own, so only a near miss is taken for a slip.
    if name not in _SPELLINGS and difflib.get_close_matches(key, _SPELLINGS, cutoff=0.75):
        raise InputError(f"'{key}' is not a standard column. {suggest(key, _SPELLINGS)}")
    if size is None and name in NUMBER_COLUMNS:
        size = split_unit(header)[1]
        if size is None and header.endswith((")", "]")):
            warn(
                f"The header '{header}' ends in no known unit, so it is read as it stands. State "
                "its unit in `columns`, as in depth_km."
            )
    stem, stated = split_unit(header)
    if name in ("period", "thickness") and stated and stated.value != 1:
        # The unit is applied once the table's kind is known. Lost here, it would go unnoticed.
        name += header[len(stem) :]
    return Column(name, header, size)


def _check(column: Column, earlier: Column | None) -> None:
    if earlier is not None:
        raise InputError(
            f"'{earlier.header}' and '{column.header}' both stand for {column.name}. "
            "Choose one with `columns`, or drop one with `ignore`."
        )
    unit = NUMBER_COLUMNS.get(column.name)
    if unit and column.size and column.size.unit != unit:
        raise InputError(
            f"'{column.header}' names a unit that cannot be converted to {unit}. Drop it with "
            f'`ignore`, or state its unit in `columns`: {column.name}_{unit} = "{column.header}".'
        )
