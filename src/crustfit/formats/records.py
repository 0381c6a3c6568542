"""Step through a file that a Fortran program reads, and name the line that cannot be used."""

import math
import re
from pathlib import Path

from crustfit.errors import InputError
from crustfit.formats.files import FilePath, read_text

_REAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", re.IGNORECASE)


def real(word: str) -> float:
    """A Fortran number, such as ``1.5D-3``; NaN for anything else."""
    word = word.strip()
    return float(word.lower().replace("d", "e")) if _REAL.fullmatch(word) else math.nan


def fields(line: str, width: int) -> list[str]:
    line = line.rstrip()
    return [line[start : start + width] for start in range(0, len(line), width)]


class Records:
    """The lines of a file. `number` is that of the last one read, counted from 1."""

    def __init__(self, path: FilePath) -> None:
        self.name = Path(path).name
        self.lines = read_text(path).rstrip().splitlines()
        self.number = 0

    @property
    def ended(self) -> bool:
        return self.number >= len(self.lines)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}, line {self.number}: {message}")

    def unlike(self, what: str) -> InputError:
        found = " ".join(self.lines[self.number - 1].split())[:70]
        return self.error(
            f"'{found}' is not {what}. Mend it, or check that this is the right file."
        )

    def line(self, what: str, *, blank: bool = False) -> str:
        """The next line, or without `blank` the next that holds anything."""
        while not self.ended:
            self.number += 1
            if (line := self.lines[self.number - 1]).strip() or blank:
                return line
        raise InputError(
            f"{self.name} ends after {self.number} lines, before {what}. Check that it is the "
            "right file, and complete."
        )

    def numbers(self, count: int, what: str) -> list[float]:
        """`count` numbers from as many lines as they fill, and any that follow on the last."""
        found: list[float] = []
        while len(found) < count:
            for word in self.line(what).replace(",", " ").split():
                if math.isfinite(value := real(word)):
                    found.append(value)
                elif len(found) < count:
                    raise self.unlike(what)
                else:
                    break
        return found

    def integers(self, count: int, what: str) -> list[int]:
        """Exactly `count` counts or indices."""
        found = self.numbers(count, what)[:count]
        if not all(value.is_integer() and value >= 0 for value in found):
            raise self.unlike(what)
        return [int(value) for value in found]

    def count(self, what: str) -> int:
        return self.integers(1, what)[0]
