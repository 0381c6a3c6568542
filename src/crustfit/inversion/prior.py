"""What a user believes about a field before seeing the data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crustfit.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Prior:
    """Frees a field, and says how far and how quickly it may depart from its start.

    Parameters
    ----------
    std
        Standard deviation of the change, in the field's unit.
    length
        Horizontal distance in m at which the correlation of two changes falls to 1/e.
    spacing
        Distance in m between the change's nodes. Left out, the change is the same everywhere.
    nodes
        On a profile, in place of `spacing`: the nodes' eastings in m, which may be uneven.
    levels
        Number of maps from the layer's top to its bottom. Left out, a property with a `spacing`
        changes at each of its own levels, and one without changes by a single value.
    vertical_length
        Distance in m at which the correlation between levels falls to 1/e. Left out, it is the
        layer's mean thickness.
    bounds
        Least and greatest value. Those of a tied property apply to its departure.
    sharp
        Prefer a change in blocks with sharp edges, as of faults and intrusions, to a smooth one.
    damping, smoothing
        In place of `length`: the weights of the squared change, and of its squared second
        differences between nodes along each axis, both in units of `std`.
    """

    std: float
    length: float | None = None
    spacing: float | None = None
    nodes: Sequence[float] | None = None
    levels: int | None = None
    vertical_length: float | None = None
    bounds: tuple[float, float] | None = None
    sharp: bool = False
    damping: float | None = None
    smoothing: float | None = None

    @property
    def explicit(self) -> bool:
        """Whether damping and smoothing take the place of correlation lengths."""
        return self.damping is not None or self.smoothing is not None

    def __post_init__(self) -> None:
        for key in ("std", "length", "spacing", "levels", "vertical_length", "damping"):
            value = getattr(self, key)
            if value is not None and not 0 < value < np.inf:
                raise InputError(f"{key} = {value:g} must be positive.")
        if self.smoothing is not None and not 0 <= self.smoothing < np.inf:
            raise InputError(f"smoothing = {self.smoothing:g} cannot be negative.")
        if self.explicit and (self.length or self.vertical_length):
            raise InputError("Give either correlation lengths, or `damping` and `smoothing`.")
        if self.sharp and not (self.spacing and self.length):
            raise InputError("A sharp field needs a `spacing` and a `length`.")
        if self.nodes is not None:
            object.__setattr__(self, "nodes", tuple(map(float, self.nodes)))
            if self.spacing is not None:
                raise InputError("Give either `spacing` or `nodes`.")
            if not (self.nodes and np.isfinite(self.nodes).all() and all(np.diff(self.nodes) > 0)):
                raise InputError("nodes must be one or more eastings, in ascending order.")
        if (self.spacing or self.nodes) and self.length is None and not self.explicit:
            kind = "a spacing" if self.spacing else "nodes"
            raise InputError(f"A field with {kind} needs a correlation length. Add `length`.")
        if self.spacing is not None and self.length is not None and self.length < self.spacing / 50:
            raise InputError(
                f"length = {self.length:g} m is far below the spacing. If you meant kilometres, "
                f'write "{self.length:g} km".'
            )
        if self.bounds is not None and not (
            len(self.bounds) == 2 and self.bounds[0] < self.bounds[1]
        ):
            raise InputError(f"bounds = {list(self.bounds)} must be [least, greatest].")
