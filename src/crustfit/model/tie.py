"""A property that follows another."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from crustfit.arrays import Floats
from crustfit.errors import InputError, suggest
from crustfit.model.relations import RELATIONS

if TYPE_CHECKING:
    from crustfit.model.layer import Maps

TIED = ("vs", "density", "susceptibility")
# Where a user's function is tabulated, for each property that it may start from.
_SPANS = {
    "vp": (50.0, 15_000.0),
    "vs": (15.0, 9_000.0),
    "vp_vs": (1.16, 6.0),
    "density": (500.0, 6_000.0),
    "susceptibility": (0.0, 0.75),
}
_SAMPLES = 1500


@dataclass(frozen=True, eq=False)
class Tie:
    """A layer's density, Vs or susceptibility as ``relation(source) + departure``.

    Freeing a tied property frees its departure.

    Parameters
    ----------
    relation
        ``"nafe-drake"``, ``"gardner"`` or ``"christensen-mooney"`` for density, or ``"brocher"``
        for Vs, all from Vp. ``"linear"`` is ``slope * (source - reference)``, and its slope is a
        field that can be freed, such as ``"crust.density_slope"``. A list of (source, value) pairs
        is joined by a smooth curve. A function of an array is turned into such pairs, so that the
        model can be stored.
    source
        Another property of the same layer.
    """

    relation: str | Callable[[Floats], Floats] | Sequence[Sequence[float]] | Floats
    _: KW_ONLY
    source: str = "vp"
    departure: "Maps" = 0.0
    slope: "Maps | None" = None
    reference: float = 0.0

    def __post_init__(self) -> None:
        if self.source not in _SPANS:
            raise InputError(
                f"A tie cannot start from '{self.source}'. {suggest(self.source, _SPANS)}"
            )
        if not isinstance(self.relation, str):
            object.__setattr__(self, "relation", _pairs(self.relation, self.source))
        elif self.name not in (known := [*RELATIONS, "linear"]):
            raise InputError(f"There is no relation '{self.name}'. {suggest(self.name, known)}")
        if self.name in RELATIONS and self.source != (expected := RELATIONS[self.name].source):
            raise InputError(
                f"The relation '{self.name}' starts from '{expected}', not '{self.source}'."
            )
        if self.name == "linear" and self.slope is None:
            raise InputError("The relation 'linear' needs a `slope`.")
        if self.name != "linear" and (self.slope is not None or self.reference):
            raise InputError("`slope` and `reference` belong to the relation 'linear' alone.")

    @property
    def name(self) -> str:
        return self.relation if isinstance(self.relation, str) else "table"

    def evaluate(self, source: Floats) -> tuple[Floats, Floats]:
        """The relation and its derivative; for a linear one, before its slope."""
        if self.name in RELATIONS:
            return RELATIONS[self.name].evaluate(source)
        if self.name == "linear":
            return source - self.reference, np.ones_like(source)
        from scipy.interpolate import PchipInterpolator

        curve = PchipInterpolator(*np.asarray(self.relation).T)
        inside = source.clip(curve.x[0], curve.x[-1])
        return curve(inside), curve(inside, 1) * (inside == source)


def _pairs(given: Any, source: str) -> Floats:
    if callable(given):
        at = np.linspace(*_SPANS[source], _SAMPLES)
        with np.errstate(all="ignore"):
            values = np.broadcast_to(given(at), at.shape)
        given = np.column_stack([at, values])[np.isfinite(values)]
    try:
        pairs = np.array(given, dtype=float)
    except (TypeError, ValueError):
        pairs = np.zeros(0)
    shaped = pairs.shape[1:] == (2,) and 2 <= len(pairs) <= _SAMPLES
    if not (shaped and np.isfinite(pairs).all() and all(np.diff(pairs[:, 0]) > 0)):
        raise InputError(
            f"A relation is a name, a function, or 2 to {_SAMPLES} pairs of {source} and a value, "
            f"in ascending order of {source}."
        )
    if pairs[-1, 0] < _SPANS[source][0]:
        raise InputError(
            f"The relation's pairs end at {source} = {pairs[-1, 0]:g}. Give m/s or kg/m3."
        )
    return pairs


def check_ties(layer: Any) -> None:
    for kind in TIED:
        tie, seen = getattr(layer, kind), [kind]
        if isinstance(tie, Tie) and tie.name in RELATIONS and RELATIONS[tie.name].target != kind:
            raise InputError(
                f"{layer.name}.{kind}: the relation '{tie.name}' gives "
                f"{RELATIONS[tie.name].target}. Choose another."
            )
        while isinstance(tie, Tie):
            shear = tie.source in ("vs", "vp_vs")
            source = ("vs" if layer.vp_vs is None else "vp_vs") if shear else tie.source
            if source in seen:
                raise InputError(
                    f"{layer.name}.{kind} is tied in a circle. Give one of {seen} values."
                )
            if getattr(layer, source) is None:
                raise InputError(
                    f"{layer.name}.{kind} is tied to {tie.source}, which the layer lacks. "
                    f"Give it a {tie.source}."
                )
            tie, seen = getattr(layer, source), [*seen, source]
