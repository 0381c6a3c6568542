"""Differences between surfaces, and the two that need finding: the magnetic base and the Moho."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from crustfit.arrays import Floats, Mask
from crustfit.comparison.overlap import Overlap
from crustfit.comparison.sides import Side
from crustfit.model.crust import CrustModel
from crustfit.model.layer import CURIE

# Both are about 0.04 A/m, a fiftieth of what magnetic crust has.
MAGNETISED = {"susceptibility": 1e-3, "remanence": 0.04}
MAGNETIC_BASE = "base of magnetised rock"
_MANTLE_VP = 7600.0
_Z95 = 1.96
_SAME = 1.0  # m
_PROBES, _HALVINGS = 60, 14


@dataclass(frozen=True, eq=False)
class Surface:
    side: Side
    name: str
    depth: Floats
    std: Floats | None

    @classmethod
    def of(cls, side: Side, name: str, overlap: Overlap) -> "Surface":
        depth = overlap.sample(side, name)
        std = side.posterior(side.surface_field(name), "std", *overlap.places(side.model))
        return cls(side, name, depth, std)


def difference(a: Surface, b: Surface) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The figures and the maps of a less b. Errors are independent, where both have them."""
    gap = a.depth - b.depth
    known = gap[np.isfinite(gap)]
    stds = [surface.std for surface in (a, b) if surface.std is not None]
    maps = {"a": a.depth, "b": b.depth, "difference": gap}
    beyond = typical = np.nan
    if stds:
        spread = np.linalg.norm(stds, axis=0).clip(1e-9)
        maps["score"], typical = gap / spread, np.median(spread[np.isfinite(gap)])
        beyond = 100 * np.sum(np.abs(maps["score"]) > _Z95) / known.size
    row = {
        key: {
            "model": surface.side.letter,
            "name": surface.name,
            "standing": surface.side.standing(surface.name),
            "has_std": surface.std is not None,
        }
        for key, surface in (("a", a), ("b", b))
    }
    return {
        **row,
        "same": bool(np.abs(known).max() < _SAME),
        "mean": known.mean(),
        "rms": np.sqrt(np.mean(known**2)),
        "least": known.min(),
        "greatest": known.max(),
        "deeper_percent": 100 * np.mean(known > _SAME),
        "std": typical,
        "beyond_95_percent": beyond,
    }, maps


def find_moho(model: CrustModel) -> str | None:
    """The top of the first layer that is named as mantle, or else that is as fast as mantle."""
    named = [name for name in model.names if "mantle" in name.lower() or "moho" in name.lower()]
    fast = [
        name
        for name in model.names[1:]
        if model.has(f"{name}.vp") and np.median(model.field(f"{name}.vp").values) >= _MANTLE_VP
    ]
    return next((f"{name}.top" for name in named + fast), None)


def magnetic_base(side: Side, overlap: Overlap) -> Surface | None:
    """The Curie surface, or else the greatest depth of magnetised rock in each column."""
    model = side.model
    if model.curie is not None:
        return Surface.of(side, CURIE, overlap)
    kinds = {
        kind
        for name, field in model.fields.items()
        if (kind := name.rpartition(".")[2]) in MAGNETISED
        and (field.values.any() or model.tie(name))
    }
    if not kinds:
        return None
    x, y = (places[overlap.inside] for places in overlap.places(model))

    def magnetised(depth: Floats) -> Mask:
        return np.any([abs(model.sample(k, x, y, depth)) >= MAGNETISED[k] for k in kinds], axis=0)

    # Each layer's middle is probed too, so that a thin one is not missed.
    tops = np.array([model.sample(f"{name}.top", x, y) for name in model.names])
    step = (model.base - tops[0]) / _PROBES
    middles = tops + np.diff(tops, axis=0, append=model.base) / 2
    probes = np.vstack([tops[0] + step * (np.arange(_PROBES)[:, None] + 0.5), middles])
    depth = np.where(magnetised(probes), probes, -np.inf).max(axis=0)
    if not (found := np.isfinite(depth)).any():
        return None
    depth[~found] = model.base
    for _ in range(_HALVINGS):
        step = step / 2
        depth = np.where(magnetised(depth + step), depth + step, depth)
    base = np.full(overlap.inside.shape, np.nan)
    base[overlap.inside] = np.where(found, depth, np.nan)
    for name, top in zip(model.names, tops, strict=True):
        if np.abs(depth - top)[found].max() < _SAME:
            surface = Surface.of(side, f"{name}.top", overlap)
            return replace(surface, depth=np.where(np.isnan(base), np.nan, surface.depth))
    return Surface(side, MAGNETIC_BASE, base, None)
