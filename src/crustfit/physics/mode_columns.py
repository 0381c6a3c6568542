"""Where dispersion is solved: the columns' positions, and each row's share of each column."""

import numpy as np
import pandas as pd
from scipy import sparse

from crustfit.arrays import Floats, Ints
from crustfit.errors import InputError
from crustfit.model.crust import CrustModel
from crustfit.model.field import Field
from crustfit.physics.observations import Observations

_FELT = ("top", "vp", "vs", "vp_vs", "density")
_USUAL_COLUMNS, _MOST_COLUMNS = 2500, 1_000_000


def at_places(observations: Observations, model: CrustModel) -> tuple[Floats, sparse.csr_array]:
    places, place = _distinct(*observations.position(model))
    return places, sparse.eye_array(len(places), format="csr")[place]


def along_paths(
    observations: Observations, model: CrustModel, spacing: float | None
) -> tuple[Floats, sparse.csr_array]:
    """The nodes of one grid that some path passes. Slowness is bilinear between them."""
    ends, path = _distinct(
        *observations.position(model, "source_"), *observations.position(model, "receiver_")
    )
    grid = _grid(model, spacing)
    start, course = ends[:, :2], ends[:, 2:] - ends[:, :2]
    counts = np.ceil(3 * np.hypot(*course.T) / grid.spacing).astype(int).clip(min=1)
    owner = np.repeat(np.arange(len(ends)), counts)
    along = (np.arange(owner.size) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    mean = sparse.csr_array((1 / counts[owner], (owner, np.arange(owner.size))))
    shares = mean @ grid.weights(*(start[owner] + along[:, None] * course[owner]).T)
    shares.eliminate_zeros()
    used = np.flatnonzero(np.bincount(shares.indices))
    row, column = np.divmod(used, grid.easting.size)
    return np.column_stack([grid.easting[column], grid.northing[row]]), shares[:, used][path]


def _distinct(*coordinates: Floats) -> tuple[Floats, Ints]:
    table = pd.DataFrame(np.column_stack(coordinates))
    index = table.groupby(list(table), sort=False).ngroup().to_numpy()
    return table.drop_duplicates().to_numpy(), index


def _grid(model: CrustModel, spacing: float | None) -> Field:
    parts = (name.rpartition(".") for name in model.fields)
    fields = [model.field("".join(p)) for p in parts if p[0] in model.names and p[2] in _FELT]
    finest = min(field.spacing for field in fields)
    west, east, south, north = model.region
    affordable = np.sqrt((east - west) * (north - south) / _USUAL_COLUMNS)
    spacing = spacing or float(np.clip(affordable, finest / 4, finest))
    rows, columns = (
        1 + int(np.ceil(width / spacing - 1e-6)) * any(f.axes[axis].size > 1 for f in fields)
        for axis, width in ((1, north - south), (2, east - west))
    )
    if rows * columns > _MOST_COLUMNS:
        raise InputError(
            f"spacing = {spacing:g} m makes {rows * columns:.2g} columns for dispersion. Give a "
            'wider one, such as "10 km".'
        )
    northing, easting = np.linspace(south, north, rows), np.linspace(west, east, columns)
    return Field(np.zeros((1, rows, columns)), np.zeros(1), northing, easting)
