"""PyVista's meshes, from arrays of easting, northing and depth."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from crustfit.arrays import Floats, Mask
from crustfit.lazy import extra

if TYPE_CHECKING:
    from pyvista import PolyData, StructuredGrid

Arrays = Mapping[str, ArrayLike]


def upright(easting: ArrayLike, northing: ArrayLike, depth: ArrayLike) -> Floats:
    """[..., (x, y, z)], with z up."""
    return np.stack(np.broadcast_arrays(easting, northing, 0.0 - np.asarray(depth)), axis=-1)


def lattice(points: Floats, arrays: Arrays) -> "StructuredGrid":
    """A grid of [layer, row, column, (x, y, z)]."""
    grid = extra("pyvista").StructuredGrid()
    grid.points, grid.dimensions = points.reshape(-1, 3), points.shape[2::-1]
    grid.point_data.update(_flat(points, arrays))
    return grid


def sheet(points: Floats, arrays: Arrays, *, keep: Mask | None = None) -> "PolyData":
    """A surface of [row, column, (x, y, z)], with the cells whose corners are all in `keep`."""
    index = np.arange(points[..., 0].size).reshape(points.shape[:2])
    corners = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    faces = np.stack(corners, axis=-1).reshape(-1, 4)
    if keep is not None:
        faces = faces[keep.ravel()[faces].all(axis=1)]
    used, faces = np.unique(faces, return_inverse=True)
    pyvista = extra("pyvista")
    if not used.size:
        return pyvista.PolyData()
    mesh = pyvista.PolyData.from_regular_faces(points.reshape(-1, 3)[used], faces.reshape(-1, 4))
    mesh.point_data.update({name: values[used] for name, values in _flat(points, arrays).items()})
    return mesh


def cloud(points: Floats, arrays: Arrays) -> "PolyData":
    mesh = extra("pyvista").PolyData(np.array(points, float))
    mesh.point_data.update(_flat(points, arrays))
    return mesh


def polylines(lines: Sequence[Floats]) -> "PolyData":
    """A cell for each line of [point, (x, y, z)]."""
    counts = np.array([len(line) for line in lines])
    cells = np.insert(np.arange(counts.sum()), np.cumsum(counts) - counts, counts)
    return extra("pyvista").PolyData(np.vstack(lines), lines=cells)


def _flat(points: Floats, arrays: Arrays) -> dict[str, np.ndarray]:
    shape = points.shape[:-1]
    return {name: np.broadcast_to(values, shape).flatten() for name, values in arrays.items()}
