"""What a report's chapters are made of: HTML, and figures that are drawn when they are needed."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from crustfit.views.canvas import to_png


class Plate:
    """A description, and the function that draws its figure, with that function's arguments."""

    def __init__(self, description: str, plot: Callable[..., Figure], /, *given: Any, **keys: Any):
        self.description = description
        self.draw = partial(plot, *given, **keys)

    def png(self) -> bytes:
        return to_png(self.draw())


Parts = Iterator[str | Plate]


def side_by_side(plates: Iterable[Plate]) -> Parts:
    yield '<div class="maps">'
    yield from plates
    yield "</div>"
