"""A model's layers and surfaces as structured grids."""

from typing import TYPE_CHECKING

import numpy as np

from crustfit.model.crust import CrustModel
from crustfit.model.field import Axes
from crustfit.model.layer import CURIE, PROPERTIES, is_surface
from crustfit.model.view import ModelView
from crustfit.views.scenes.meshes import lattice, upright
from crustfit.views.scenes.nodes import layer_nodes, map_nodes, surface_nodes, thinned
from crustfit.views.scenes.spreads import Spread, spread_arrays

if TYPE_CHECKING:
    from pyvista import StructuredGrid


def grid_nodes(model: CrustModel, spreads: dict[str, Spread], most: int) -> dict[str, Axes]:
    """The nodes of each layer, and of each surface such as ``"mantle.top"``."""
    nodes: dict[str, Axes] = {}
    for index, name in enumerate(model.names):
        own = [spread.std for key, spread in spreads.items() if key.startswith(f"{name}.")]
        nodes[name] = layer_nodes(model, index, own)
    for name in filter(is_surface, model.fields):
        own = [spreads[name].std] if name in spreads else []
        if name == CURIE:
            nodes[name] = np.zeros(1), *map_nodes(model, [model.field(name), *own])
        elif (layer := name.removesuffix(".top")) in model.names:
            nodes[name] = np.zeros(1), *surface_nodes(model, [model.index(layer)], own)
    return thinned(nodes, most)


def layer_grid(
    model: CrustModel, spreads: dict[str, Spread], name: str, nodes: Axes
) -> "StructuredGrid":
    """A layer with its own properties. Cells where it has pinched out are hidden."""
    view, index = ModelView(model), model.index(name)
    # From the bottom up, so that the cells are right-handed.
    level, y, x = nodes[0][::-1, None, None], nodes[1][:, None], nodes[2]
    top, bottom = (surface.values for surface in view.tops(x, y)[index : index + 2])
    depth = top + level * (bottom - top)
    arrays = {
        kind: view.at_level(index, kind, x, y, level).values
        for kind in PROPERTIES
        if model.has(f"{name}.{kind}")
    }
    if f"{name}.anisotropy" in model.fields:
        for kind in ("anisotropy", "fast_azimuth"):
            arrays[kind] = model.sample(f"{name}.{kind}", x, y)
    for kind in list(arrays):
        arrays |= spread_arrays(spreads, f"{name}.{kind}", kind, x, y, level)
    grid = lattice(upright(x, y, depth), arrays | {"depth": depth, "thickness": bottom - top})
    thin = bottom <= top
    gone = thin[1:, 1:] & thin[1:, :-1] & thin[:-1, 1:] & thin[:-1, :-1]
    if gone.any():
        grid.hide_cells(np.tile(gone.ravel(), level.size - 1), inplace=True)
    grid.set_active_scalars(next(iter(arrays)))
    return grid


def surface_grid(
    model: CrustModel, spreads: dict[str, Spread], name: str, nodes: Axes
) -> "StructuredGrid":
    y, x = nodes[1][:, None], nodes[2]
    depth = model.sample(name, x, y)
    arrays = {"depth": depth, **spread_arrays(spreads, name, "depth", x, y)}
    grid = lattice(upright(x, y, depth)[None], arrays)
    grid.set_active_scalars("depth")
    return grid
