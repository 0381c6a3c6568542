"""A rayinvr section as a profile model, and its flags as priors."""

import numpy as np
import xarray as xr

from crustfit.arrays import Floats
from crustfit.errors import InputError
from crustfit.exchange.imported import Keys, rounded
from crustfit.formats.rayinvr.settings import Settings
from crustfit.formats.rayinvr.velocities import FREE, Nodes, Section
from crustfit.model.crust import CrustModel
from crustfit.model.layer import Layer

_VELOCITY_STD = 300.0
_SAME_NODE = 5.0  # m; rayinvr merges nodes that are closer


def layer_names(section: Section) -> list[str]:
    return [f"layer{number}" for number in range(1, len(section.upper) + 1)]


def profile_model(section: Section, settings: Settings, reach: Floats) -> CrustModel:
    """`reach` holds the picks' positions, which give the west end if no row of nodes does."""
    rows = [*section.boundaries, *section.upper, *section.lower]
    west, east = min(row.distance[0] for row in rows), max(row.distance[-1] for row in rows)
    if west == east:
        west = min(0.0, reach.min())
    shear = settings.poisson or any(group.conversions for group in settings.groups)
    layers = []
    for n, name in enumerate(layer_names(section)):
        vp = [_map(section.upper[n]), _map(section.lower[n])]
        speeds = np.concatenate([section.upper[n].values, section.lower[n].values])
        fluid = settings.poisson_of(n) == 0.5
        sea = not settings.poisson and len(section.upper) > 1 and abs(speeds - 1500).max() <= 60
        water = n == 0 and (fluid or sea)
        ratio = (
            _ratio(section, settings, n, (west, east)) if shear and not (fluid or water) else None
        )
        layers.append(Layer(name, top=_map(section.boundaries[n]), vp=vp, vp_vs=ratio, water=water))
    bottom = section.boundaries[-1]
    base = bottom.values.max()
    if np.ptp(bottom.values):
        # A model's base is level, so one more layer fills the space down to it.
        layers.append(Layer("below", top=_map(bottom), vp=vp[1], vp_vs=ratio))
    return CrustModel(
        region=(west, east), spacing=rounded((east - west) / 200), base=base, layers=layers
    )


def _map(nodes: Nodes) -> float | xr.DataArray:
    if nodes.distance.size == 1:
        return float(nodes.values[0])
    return xr.DataArray(nodes.values, coords=[("easting", nodes.distance)])


def _ratio(
    section: Section, settings: Settings, layer: int, ends: tuple[float, float]
) -> float | xr.DataArray:
    """Vp/Vs, which steps at the sides of any trapezoid that has a Poisson's ratio of its own."""
    rows = *section.boundaries[layer : layer + 2], section.upper[layer], section.lower[layer]
    edges = np.unique(np.concatenate([ends, *(row.distance for row in rows)]))
    edges = edges[np.diff(edges, prepend=-np.inf) >= _SAME_NODE]
    poisson = np.full(edges.size - 1, settings.poisson_of(layer))
    for (own, block), value in settings.block_poisson.items():
        if own == layer:
            if not (0 <= block < poisson.size and value < 0.5):
                raise InputError(
                    f"poisb and poisbl: layer {layer + 1} has {poisson.size} trapezoids, and none "
                    "can be a fluid. Mend them in r.in."
                )
            poisson[block] = value
    ratio = np.sqrt((2 - 2 * poisson) / (1 - 2 * poisson))
    if not np.ptp(ratio):
        return float(ratio[0])
    sides = np.column_stack([edges[:-1] + 1, edges[1:] - 1]).ravel()
    return xr.DataArray(ratio.repeat(2), coords=[("easting", sides)])


def priors(section: Section, model: CrustModel) -> tuple[dict[str, Keys], list[str]]:
    """Free each field at its flagged nodes. Without any flag, free every field on even nodes."""
    flagged = any(FREE in row.flags for rows in vars(section).values() for row in rows)
    span, x = model.region[1] - model.region[0], model.columns[0]
    free: dict[str, Keys] = {}
    for n, layer in enumerate(model.layers[: len(section.upper)]):
        top, upper, lower = section.boundaries[n], section.upper[n], section.lower[n]
        rock = n > 0 and not model.layers[n - 1].water
        # A boundary is the less certain the more rock lies above it.
        ground = section.boundaries[int(model.layers[0].water)]
        std = rounded(max(0.1 * np.mean(top.at(x) - ground.at(x)), span / 1000))
        if top.flags.any() if flagged else rock:
            free[f"{layer.name}.top"] = {"std": std, **_nodes([top] * flagged, span)}
        if upper.flags.any() or FREE in lower.flags if flagged else not layer.water:
            # Lower velocities that are absent, or all tied, keep the gradient.
            together = lower is upper or (lower.flags < 0).all()
            nodes = _nodes([upper, lower] * flagged, span)
            free[f"{layer.name}.vp"] = {"std": _VELOCITY_STD, **nodes, "levels": 2 - together}
    if not flagged:
        return free, [
            "No node is flagged as free, so all the rock's fields are freed on even nodes."
        ]
    return free, [
        "Each field with a flag is free at its flagged nodes, and its other nodes move with them. "
        "Thicknesses fixed by -1, and velocities repeated across a boundary, can now change."
    ]


def _nodes(rows: list[Nodes], span: float) -> Keys:
    if not rows:
        return {"spacing": rounded(span / 40), "length": rounded(span / 13)}
    varying = [row.distance[row.flags != 0] for row in rows if row.distance.size > 1]
    nodes = np.unique(np.concatenate([[], *varying]))
    if nodes.size < 2:
        return {}
    return {"nodes": nodes.tolist(), "length": rounded(np.median(np.diff(nodes)))}
