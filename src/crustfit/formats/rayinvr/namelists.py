"""The numbers in a file's Fortran namelists."""

import math
import re
from collections.abc import Collection

from crustfit.formats.records import Records, real

_START = re.compile(r"\s*[&$](?!end\b)([a-z]\w*)", re.IGNORECASE)
_END = re.compile(r"[&$](end)?|/", re.IGNORECASE)
_NOT_NUMBERS = re.compile(r"""'[^']*'|"[^"]*"|!.*""")
_TOKEN = re.compile(r"([a-z]\w*)\s*(?:\(\s*(\d+)[\s:\d]*\))?\s*=|,|[^\s,]+", re.IGNORECASE)
_MOST = 100_000

Namelist = dict[str, dict[int, float]]


def read_namelists(records: Records, wanted: Collection[str]) -> Namelist:
    """The elements, counted from 0, that are set in each `wanted` array.

    A key that comes again replaces only the elements that it gives, and text outside the groups is
    not read. `records` is left at the end of the last group.
    """
    found: Namelist = {key: {} for key in wanted}
    groups: set[str] = set()
    last = 0
    while not records.ended:
        line = records.line("a namelist")
        if (start := _START.match(line)) and start[1].lower() not in groups:
            groups.add(start[1].lower())
            _read_group(records, line[start.end() :], found)
            last = records.number
    records.number = last
    return found


def _read_group(records: Records, line: str, found: Namelist) -> None:
    key, place, separated = "", 0, True
    while True:
        text, *ended = _END.split(_NOT_NUMBERS.sub("", line), maxsplit=1)
        for token in _TOKEN.finditer(text):
            if token[1]:
                key, place = token[1].lower(), int(token[2] or 1) - 1
            elif token[0] == ",":
                # Nothing between two commas leaves an element as it was.
                place += separated
            elif key in found:
                place = _assign(records, found[key], place, token[0], key)
            separated = bool(token[1]) or token[0] == ","
        if ended:
            return
        line = records.line("the namelist's &end")


def _assign(records: Records, array: dict[int, float], place: int, word: str, key: str) -> int:
    repeat, _, number = word.rpartition("*")
    count = int(repeat) if repeat.isdecimal() else 0 if repeat else 1
    if not 0 < count < _MOST or (number and not math.isfinite(real(number))):
        raise records.error(f"'{word}' in {key} is not a number. Mend it.")
    if number:
        array.update(dict.fromkeys(range(place, place + count), real(number)))
    return place + count
