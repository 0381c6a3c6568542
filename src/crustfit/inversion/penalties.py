"""Terms of the objective that the whitened unknowns cannot hold: edges, and cross-gradients."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from crustfit.arrays import Floats
from crustfit.errors import InputError
from crustfit.inversion.whitening import FreeField
from crustfit.model.crust import CrustModel
from crustfit.model.field import Axes, Field
from crustfit.model.layer import VECTORS
from crustfit.model.sampled import Sampled
from crustfit.model.view import ModelView

# A step between nodes below this share of the expected one is charged by its square.
_ROUNDED = 0.2


class Charge(NamedTuple):
    """Rows that should be zero, what each costs, and the weight that its square would need."""

    rows: Sampled
    cost: Floats
    weight: Floats


Penalty = Callable[[ModelView], Charge]


@dataclass(frozen=True)
class CrossGradient:
    """Make two fields change in the same places, whatever the sign and size of each change.

    Parameters
    ----------
    fields
        Two names, such as ``("crust.vp", "crust.susceptibility")``. One may be fixed: its own
        structure then guides the other.
    weight
        Two changes as large as their priors allow, at right angles, cost this squared in each
        volume of one correlation length.
    """

    fields: tuple[str, str]
    _: KW_ONLY
    weight: float = 10.0

    def __post_init__(self) -> None:
        if isinstance(self.fields, str) or len(set(self.fields)) != 2 or len(self.fields) != 2:
            raise InputError("A cross-gradient needs the names of two different fields.")
        if not 0 < self.weight < np.inf:
            raise InputError(f"weight = {self.weight:g} must be positive.")
        object.__setattr__(self, "fields", tuple(self.fields))


def penalties(
    model: CrustModel, free: Mapping[str, FreeField], couplings: Sequence[CrossGradient]
) -> list[Penalty]:
    sharp = [_total_variation(name, field) for name, field in free.items() if field.prior.sharp]
    return sharp + [_cross_gradient(model, free, coupling) for coupling in couplings]


def _change(view: ModelView, name: str, start: Field | None, axes: Axes) -> Sampled:
    level, northing, easting = axes
    at = easting, northing[:, None], level[:, None, None]
    return view.nodes(name, *at) - (0.0 if start is None else start.sample(*at))


def _total_variation(name: str, field: FreeField) -> Penalty:
    """Twice the size of each step between nodes, over the mean size that the prior expects.

    Blocks that differ by `std` every `length` have a mean step of ``std * spacing / length``.
    """
    prior = field.prior
    expected = prior.std * min((prior.spacing or 1.0) / (prior.length or 1.0), 1.0)
    stacked = name.rpartition(".")[2] not in VECTORS
    axes = [axis for axis, size in enumerate(field.shape) if size > 1 and (axis or stacked)]

    def charge(view: ModelView) -> Charge:
        change = _change(view, name, field.start, field.axes) / expected
        steps = []
        for axis in axes:
            following = np.minimum(np.arange(field.shape[axis]) + 1, field.shape[axis] - 1)
            steps.append(change[(slice(None),) * axis + (following,)] - change)
        size = np.sqrt(sum(step.values**2 for step in steps) + _ROUNDED**2).ravel()
        cost = 2 * (size - _ROUNDED) / len(axes)
        return Charge(_flat(steps), np.tile(cost, len(axes)), np.tile(1 / size, len(axes)))

    return charge


def _cross_gradient(
    model: CrustModel, free: Mapping[str, FreeField], coupling: CrossGradient
) -> Penalty:
    """The cross product of the gradients in each cell, with lengths in correlation lengths."""
    called = f"The cross-gradient of {' and '.join(coupling.fields)}"
    given = [model.field(name) for name in coupling.fields]
    own = [free[name] for name in coupling.fields if name in free]
    if not own or not all(field.prior.spacing or field.prior.nodes for field in own):
        raise InputError(f"{called} needs one or both to be free, with a `spacing`.")
    if any(name.rpartition(".")[2] in VECTORS for name in coupling.fields):
        raise InputError(
            f"{called}: a field with two components has no one gradient. Choose another."
        )
    level, northing, easting = (
        max(nodes, key=len) for nodes in zip(*(f.axes for f in own), strict=True)
    )
    axes = level, northing, easting
    length = min(field.prior.length or 3 * np.diff(easting).mean() for field in own)
    tall = min((f.prior.vertical_length or f.thickness) / f.thickness for f in own)
    units = [nodes / size for nodes, size in zip(axes, (tall, length, length), strict=True)]
    varying = [axis for axis, nodes in enumerate(axes) if nodes.size > 1]
    if len(varying) < 2:
        raise InputError(f"{called} needs fields that vary along two axes. Give them `levels`.")
    gaps = [np.diff(nodes) if nodes.size > 1 else np.ones(1) for nodes in units]
    widths = np.meshgrid(*gaps, indexing="ij")
    strength = coupling.weight * np.sqrt(np.prod(widths, axis=0))

    def gradient(view: ModelView, name: str) -> list[Sampled]:
        values = _change(view, name, free[name].start if name in free else None, axes)
        return [_across(values, axis, varying) / widths[axis] for axis in varying]

    for name, field in zip(coupling.fields, given, strict=True):
        if name in free:
            strength /= free[name].prior.std
            continue
        typical = np.sqrt(np.mean(sum(part.values**2 for part in gradient(ModelView(model), name))))
        if not typical > 1e-9 * np.abs(field.values).max():
            raise InputError(f"{called}: {name} is uniform and fixed, so it cannot guide. Free it.")
        strength /= typical

    def charge(view: ModelView) -> Charge:
        a, b = (gradient(view, name) for name in coupling.fields)
        pairs = [(i, j) for j in range(len(varying)) for i in range(j)]
        rows = _flat([(a[i] * b[j] - a[j] * b[i]) * strength for i, j in pairs])
        return Charge(rows, rows.values**2, np.ones(rows.values.size))

    return charge


def _across(values: Sampled, axis: int, varying: Sequence[int]) -> Sampled:
    """The difference across each cell along one axis, at its middle along the others."""
    for other in varying:
        before = (slice(None),) * other
        near, far = values[(*before, slice(None, -1))], values[(*before, slice(1, None))]
        values = far - near if other == axis else (far + near) * 0.5
    return values


def _flat(parts: Sequence[Sampled]) -> Sampled:
    joined = Sampled.concatenate(parts)
    return Sampled(joined.values.ravel(), joined.derivative)
