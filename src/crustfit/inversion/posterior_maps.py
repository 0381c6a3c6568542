"""Between places on the map and the numbers of the priors' nodes."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from crustfit.arrays import Floats
from crustfit.errors import InputError, suggest
from crustfit.inversion.problem import Problem
from crustfit.model.layer import VECTORS, unit_of

Point = tuple[str, float, float] | tuple[str, float, float, float]


def nearest_nodes(problem: Problem, points: Sequence[Point] | None) -> list[tuple[str, int]]:
    """The field and the node nearest to each point."""
    west, east, south, north = problem.start.region
    if points is None:
        middle = (west + east) / 2, (south + north) / 2
        points = [
            (name, *middle)
            for name, field in problem.fields.items()
            if field.prior.spacing or field.prior.nodes
        ]
    found = []
    for name, x, y, *level in points:
        if name not in problem.fields:
            raise InputError(
                f"'{name}' was not free, so it has no point spread. {suggest(name, problem.fields)}"
            )
        if not (west <= x <= east and south <= y <= north and all(0 <= f <= 1 for f in level)):
            raise InputError(
                f"The point of {name} lies outside the model. Give its easting and northing in m, "
                "and any level from 0 to 1."
            )
        field, place = problem.fields[name], (*(level or [0.5]), y, x)
        index = [np.abs(nodes - at).argmin() for nodes, at in zip(field.axes, place, strict=True)]
        found.append((name, int(np.ravel_multi_index(index, field.shape))))
    return found


def field_maps(
    problem: Problem, name: str, found: dict[str, Floats], spikes: Sequence[tuple[str, int]]
) -> xr.Dataset:
    field, kind = problem.fields[name], name.rpartition(".")[2]
    dims = [
        "component" if kind in VECTORS else "level",
        "northing",
        "vertex" if kind == "vertices" else "easting",
    ]
    leading = {"deviation": ["sample"], "point_spread": ["point"], "std_without": ["data_set"]}
    dataset = xr.Dataset(
        coords={**dict(zip(dims, field.axes, strict=True)), "data_set": list(problem.data)}
    )
    for key, values in found.items():
        own = values[..., problem.white[name]].reshape(*values.shape[:-1], *field.shape)
        dataset[key] = leading.get(key, []) + dims, own
        if "std" in key or key == "deviation":
            dataset[key].attrs["units"] = unit_of(name)
    dataset.coords["point_field"] = "point", np.array([other for other, _ in spikes], dtype=str)
    for axis, label in enumerate(("level", "northing", "easting")):
        places = [
            problem.fields[other].axes[axis][
                np.unravel_index(node, problem.fields[other].shape)[axis]
            ]
            for other, node in spikes
        ]
        dataset.coords[f"point_{label}"] = "point", np.array(places)
    return dataset.squeeze([dim for dim in dims if dataset.sizes[dim] == 1], drop=True)
