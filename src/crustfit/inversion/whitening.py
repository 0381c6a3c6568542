"""From independent unit-variance numbers to a field that looks like its prior.

The solver works on those numbers, which makes the prior its preconditioner too.
"""

from typing import Any

import numpy as np

from crustfit.arrays import Floats
from crustfit.errors import InputError
from crustfit.inversion.correlation import correlated, damped
from crustfit.inversion.prior import Prior
from crustfit.model import plausible
from crustfit.model.basis import conversion
from crustfit.model.crust import CrustModel
from crustfit.model.field import Axes, Field, shared_axes
from crustfit.model.layer import CURIE, VECTORS, is_surface

_MOST_NODES = 20_000_000


class FreeField:
    """A field as ``clip(start + change)``, where the change is linear in `size` white numbers.

    The field keeps its own nodes beside the prior's `axes`, so no detail of the start is lost.
    """

    def __init__(self, model: CrustModel, name: str, prior: Prior) -> None:
        given = model.field(name)
        layer, _, kind = name.rpartition(".")
        self.prior = prior
        self.axes = axes = _axes(model, name, prior)
        self.shape = tuple(nodes.size for nodes in axes)
        self.size = int(np.prod(self.shape))
        if self.size > _MOST_NODES:
            raise InputError(
                f"{name}: spacing = {prior.spacing:g} m makes {self.size:.2g} nodes. Widen it; if "
                f'you meant kilometres, write "{prior.spacing:g} km".'
            )
        self.start = given.on(shared_axes([given.axes, axes]))
        self.bounds = prior.bounds or (-np.inf, np.inf)
        if not self.bounds[0] <= given.values.min() <= given.values.max() <= self.bounds[1]:
            raise InputError(
                f"{name} starts between {given.values.min():g} and {given.values.max():g}, outside "
                f"its bounds {list(self.bounds)}. Widen them, or change the start."
            )
        if kind in plausible.RANGES and model.tie(name) is None:
            self.bounds = tuple(np.clip(self.bounds, *plausible.RANGES[kind]))

        self._to_field = {
            axis: conversion(own, more, given.smooth)
            for axis, (own, more) in enumerate(zip(axes, self.start.axes, strict=True))
            if own.size != more.size or given.smooth
        }
        layered = axes[0].size > 1 and kind not in VECTORS
        self.thickness = _thickness(model, layer) if layered else 1.0
        if prior.explicit:
            self.root = damped(prior, axes, smooth_levels=layered)
        else:
            self.root = correlated(prior, axes, self.thickness if layered else None)

    def at_nodes(self, white: Floats) -> Floats:
        """The change at the prior's own nodes."""
        return self.root.apply(white.reshape(self.shape))

    def spread(self, values: Floats) -> Floats:
        """A change at the prior's nodes, on those of the field."""
        for axis, matrix in self._to_field.items():
            values = _along(axis, matrix, values)
        return values.ravel()

    def change(self, white: Floats) -> Floats:
        return self.spread(self.at_nodes(white))

    def adjoint(self, gradient: Floats) -> Floats:
        values = gradient.reshape(self.start.values.shape)
        for axis, matrix in self._to_field.items():
            values = _along(axis, matrix.T, values)
        return self.root.adjoint(values).ravel()

    def unclipped(self, white: Floats) -> Floats:
        return self.start.values.ravel() + self.change(white)

    def field(self, white: Floats) -> Field:
        return self.start.with_values(np.clip(self.unclipped(white), *self.bounds))


def _along(axis: int, matrix: Any, values: Floats) -> Floats:
    moved = values.swapaxes(0, axis)
    return (matrix @ moved.reshape(len(moved), -1)).reshape(-1, *moved.shape[1:]).swapaxes(0, axis)


def _thickness(model: CrustModel, layer: str) -> float:
    x, y = model.columns
    return max(model.sample(f"{layer}.thickness", x, y[:, None]).mean(), 1.0)


def _axes(model: CrustModel, name: str, prior: Prior) -> Axes:
    given, (owner, _, kind) = model.field(name), name.rpartition(".")
    if owner not in model.names and name != CURIE:
        if prior.spacing or prior.levels or prior.nodes:
            raise InputError(f"{name} belongs to a body, so it takes no `spacing` or `levels`.")
        if kind == "vertices":
            return _levels(name, given, prior), np.zeros(1), given.easting
    northing, easting = (_nodes(*ends, prior) for ends in (model.region[2:], model.region[:2]))
    if prior.nodes is not None:
        easting = np.array(prior.nodes)
        if not model.profile:
            raise InputError(f"{name}: `nodes` is for profiles. Give this model a `spacing`.")
        if easting.size > 1 and np.ptp(easting) < model.spacing / 50:
            raise InputError(f'{name}: the nodes are very close. Write kilometres as "25 km".')
    return _levels(name, given, prior), np.zeros(1) if model.profile else northing, easting


def _levels(name: str, given: Field, prior: Prior) -> Floats:
    if name.rpartition(".")[2] in VECTORS:
        if prior.levels or prior.bounds:
            raise InputError(f"{name} has two components, so it takes no `levels` or `bounds`.")
        return given.level
    if prior.levels is None:
        return given.level if prior.spacing or prior.nodes else np.zeros(1)
    if is_surface(name) and prior.levels > 1:
        raise InputError(f"{name} is one surface, so it cannot have levels. Remove `levels`.")
    return np.linspace(0, 1, prior.levels)


def _nodes(low: float, high: float, prior: Prior) -> Floats:
    if prior.spacing is None:
        return np.zeros(1)
    return np.linspace(low, high, max(1, round((high - low) / prior.spacing)) + 1)
