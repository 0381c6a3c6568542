"""Between a model's layers and bodies, and the named fields that they hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from crustfit.errors import InputError
from crustfit.model.body import AnyBody, Body, ProfileBody
from crustfit.model.field import Field
from crustfit.model.layer import PROPERTIES, SEA_WATER, Layer, Remanence
from crustfit.model.tie import TIED, Tie

Part = TypeVar("Part", bound=Layer | Body | ProfileBody)

_KINDS = ("vertices", "top", "bottom", *PROPERTIES, "anisotropy")


def given_by(part: Layer | AnyBody) -> dict[str, Any]:
    """What a layer or a body holds for each of its fields."""
    found = {}
    for kind in _KINDS:
        given = getattr(part, kind, None)
        if isinstance(given, Tie):
            if kind not in TIED or not isinstance(part, Layer):
                raise InputError(
                    f"{part.name}.{kind} cannot be tied; only a layer's density, vs and "
                    "susceptibility can."
                )
            if given.slope is not None:
                found[f"{part.name}.{kind}_slope"] = given.slope
            given = given.departure
        elif isinstance(given, Remanence):
            given = given.intensity
        elif given is None and isinstance(part, Layer) and part.water:
            given = SEA_WATER.get(kind)
        on_a_surface = (
            isinstance(part, Body) and kind in ("top", "bottom") and isinstance(given, str)
        )
        if given is not None and not on_a_surface:
            found[f"{part.name}.{kind}"] = given
    return found


def rebuilt(part: Part, fields: Mapping[str, Field]) -> Part:
    """The same layer or body, holding these fields."""
    changes: dict[str, Any] = {}
    for name in given_by(part):
        kind = name.rpartition(".")[2]
        if kind not in _KINDS:
            continue
        given = getattr(part, kind)
        if isinstance(given, Tie):
            changes[kind] = replace(
                given, departure=fields[name], slope=fields.get(f"{name}_slope")
            )
        elif isinstance(given, Remanence):
            changes[kind] = replace(given, intensity=fields[name])
        else:
            changes[kind] = fields[name]
    return replace(part, **changes)  # type: ignore[return-value]


def vertex_owners(bodies: Sequence[AnyBody]) -> list[np.ndarray]:
    """For each body's vertices, the first at the same place, counting through all the bodies."""
    first: dict[tuple, int] = {}
    owners, count = [], 0
    for body in bodies:
        plane = (*body.origin, body.azimuth) if isinstance(body, ProfileBody) else ()
        places = given_by(body)[f"{body.name}.vertices"].values[:, 0].T.tolist()
        owners.append(
            np.array([first.setdefault((*plane, *at), count + n) for n, at in enumerate(places)])
        )
        count += len(places)
    return owners
