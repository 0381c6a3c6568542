"""Bodies as closed surfaces."""

from typing import TYPE_CHECKING

import numpy as np

from crustfit.arrays import Floats, Ints
from crustfit.lazy import extra
from crustfit.model.body import BODY_PROPERTIES, Body
from crustfit.model.crust import CrustModel
from crustfit.model.solids import Solid, solids
from crustfit.model.view import ModelView
from crustfit.views.scenes.meshes import upright
from crustfit.views.scenes.spreads import Spread, spread_arrays
from crustfit.views.shapes import visible_edges

if TYPE_CHECKING:
    from pyvista import PolyData

_STEPS = 40  # across a body whose top or bottom follows a surface


def body_meshes(model: CrustModel, spreads: dict[str, Spread]) -> dict[str, "PolyData"]:
    """Each body with its properties. Those of a profile end where the region does."""
    meshes = {}
    for solid in solids(ModelView(model)):
        if (mesh := _prism(solid)) is None:
            continue
        x, y, _ = mesh.points.T
        for kind in (*BODY_PROPERTIES, "top", "bottom"):
            if (name := f"{solid.body.name}.{kind}") in model.fields:
                mesh.point_data[kind] = model.field(name).sample(x, y)
                for key, values in spread_arrays(spreads, name, kind, x, y).items():
                    mesh.point_data[key] = values
        meshes[solid.body.name] = mesh
    return meshes


def _prism(solid: Solid) -> "PolyData | None":
    west, east, south, north = solid.view.model.region
    corners = solid.local([west, east], [[south], [north]], 0.0).reshape(-1, 3)
    least, most = corners.min(axis=0), corners.max(axis=0)
    upright_body = isinstance(solid.body, Body)
    plane, faces = _cap(solid, None if upright_body else (least[0], most[0]))
    places = solid.origin + plane @ solid.axes[:2]
    ends = np.array([end.values for end in solid.ends(*places.T[:2])])
    if not upright_body:
        ends = ends.clip(least[2], most[2])
    if not faces.size or not np.ptp(ends, axis=0).any():
        return None
    count = len(plane)
    edges = {
        (a, b) for face in faces.tolist() for a, b in zip(face, np.roll(face, -1), strict=True)
    }
    a, b = np.array(sorted(edge for edge in edges if edge[::-1] not in edges)).T
    walls = np.vstack([np.c_[a, b, b + count], np.c_[a, b + count, a + count]])
    triangles = np.vstack([faces[:, ::-1], faces + count, walls])
    points = upright(*(places + ends[..., None] * solid.axes[2]).reshape(-1, 3).T)
    inward = np.linalg.det((points - points.mean(axis=0))[triangles]).sum() < 0
    return extra("pyvista").PolyData.from_regular_faces(
        points, triangles[:, ::-1] if inward else triangles
    )


def _cap(solid: Solid, reach: tuple[float, float] | None) -> tuple[Floats, Ints]:
    """The polygon as points and triangles, between the values `reach` of its first coordinate."""
    polygon, body = solid.polygon.values, solid.body
    centre = polygon.mean(axis=0)
    points, edges = np.unique(np.vstack(visible_edges(polygon)), axis=0, return_inverse=True)
    lines = np.insert(edges.reshape(-1, 2), 0, 2, axis=1)
    outline = extra("pyvista").PolyData(np.pad(points - centre, ((0, 0), (0, 1))), lines=lines)
    cap = outline.triangulate_contours()
    if reach is not None:
        for limit, below in zip(reach - centre[0], (False, True), strict=True):
            cap = cap.clip("x", origin=(limit, 0, 0), invert=below) if cap.n_cells else cap
    elif isinstance(body, Body) and (isinstance(body.top, str) or isinstance(body.bottom, str)):
        cap = cap.subdivide_adaptive(max_edge_len=cap.length / _STEPS, max_tri_area=cap.area)
    if not cap.n_cells:
        return polygon, np.empty((0, 3), int)
    cap = cap.triangulate().clean()
    return cap.points[:, :2] + centre, cap.regular_faces
