"""Surface-wave dispersion: curves at places, or averaged along paths."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from crustfit.arrays import Floats, Mask
from crustfit.errors import InputError, warn
from crustfit.model.view import ModelView
from crustfit.parallel import map_chunks
from crustfit.physics.mode_columns import along_paths, at_places
from crustfit.physics.mode_layers import divide, sublayers
from crustfit.physics.observations import Observations
from crustfit.physics.protocol import Parameters, Prediction, Unit
from crustfit.processing.curve_table import KINDS, WAVES, standard_curves
from crustfit.processing.modes import linearised, velocities


class Dispersion:
    """Phase and group velocities of Rayleigh and Love modes.

    Every layer needs `vp`, `density`, and `vs` or `vp_vs`. With a crs the Earth is a sphere.

    Parameters
    ----------
    data
        A table of curves: `period`, `mode`, `wave`, and `phase_velocity` or `group_velocity` or
        both, with `phase_sigma` and `group_sigma`. A row with a source's and a receiver's position
        is an average between them. Any other row belongs to its own position.
    wave
        The wave, where the table names none.
    velocity
        The one kind to use. Left out, each velocity in the table is an observation.
    sigma
        The error in m/s, where the table has none.
    easting, northing, longitude, latitude
        The position of a table that has none, as from a SURF96 file.
    spacing
        The distance in m between the columns that paths share. Left out, it is a quarter of the
        finest node spacing, or up to the whole of it where that keeps to 2,500 columns.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        *,
        wave: Literal["rayleigh", "love"] | None = None,
        velocity: Literal["phase", "group"] | None = None,
        sigma: float | None = None,
        easting: Annotated[float | None, Unit("m")] = None,
        northing: Annotated[float | None, Unit("m")] = None,
        longitude: Annotated[float | None, Unit("deg")] = None,
        latitude: Annotated[float | None, Unit("deg")] = None,
        spacing: Annotated[float | None, Unit("m")] = None,
    ) -> None:
        site = {
            "easting": easting,
            "northing": northing,
            "longitude": longitude,
            "latitude": latitude,
        }
        table = _one_velocity_a_row(standard_curves(data, wave=wave), velocity)
        table = table.drop(columns=[n for n in table if n.startswith(KINDS) and n not in data])
        self.observations = found = Observations.build(
            table, unit="m/s", value="velocity", sigma=sigma, **site
        )
        self.parameters = Parameters()
        self._paths = any(f"source_{name}" in table for name in site)
        if self._paths and any(value is not None for value in site.values()):
            raise InputError(f"{found.origin} holds paths. Leave out the position of a site.")
        if spacing is not None and not (self._paths and 0 < spacing < np.inf):
            raise InputError("spacing is a positive distance, for paths only. Mend or remove it.")
        if (
            np.isfinite(found.sigma).any()
            and np.nanmax(found.sigma) < 1e-4 * table["velocity"].min()
        ):
            warn(f"{found.origin}: sigma is so small that it may be in km/s. Give it in m/s.")
        self._spacing = spacing
        labels = [table["wave"] == WAVES[1], table["mode"], table["period"]]
        # Each root is a wave's place in WAVES, a mode and a period.
        self._roots, root = np.unique(np.column_stack(labels), axis=0, return_inverse=True)
        self._wanted = 2 * root.ravel() + (table["kind"] == KINDS[1]).to_numpy()

    def predict(self, view: ModelView, parameters: Floats) -> Prediction:
        model, count = view.model, 2 * len(self._roots)
        if any(model.has(f"{body.name}.density") for body in model.bodies):
            warn("Dispersion feels the layers' density, and not that of bodies.")
        if self._paths:
            places, shares = along_paths(self.observations, model, self._spacing)
        else:
            places, shares = at_places(self.observations, model)
        # Number the (column, root, kind) that some row needs.
        cells = shares.indices * np.int64(count) + np.repeat(self._wanted, np.diff(shares.indptr))
        needed = np.zeros((len(places), len(self._roots), 2), dtype=bool)
        needed.ravel()[cells] = True
        average = sparse.csr_array((shares.data, (np.cumsum(needed) - 1)[cells], shares.indptr))
        division = divide(model, places, self._roots[:, 2], int(self._roots[:, 1].max()))

        def solve(chunk: slice) -> tuple[Floats, sparse.csr_array]:
            stacks = sublayers(view, places[chunk], division)
            found = [
                self._column(np.ascontiguousarray(stack), wanted, view)
                for stack, wanted in zip(stacks.values, needed[chunk], strict=True)
            ]
            slopes = sparse.block_diag([slope for _, slope in found], format="csr")
            return np.concatenate([speed for speed, _ in found]), slopes @ stacks.derivative

        speeds, slopes = zip(*map_chunks(solve, len(places), largest=128), strict=True)
        slowness = 1 / np.concatenate(speeds)
        values = 1 / (average @ slowness)
        rows, columns = (
            sparse.diags_array(np.nan_to_num(part) ** 2) for part in (values, slowness)
        )
        local = columns @ sparse.vstack(slopes, format="csr")
        return Prediction(values, aslinearoperator(rows @ average) @ aslinearoperator(local))

    def _column(
        self, stack: Floats, wanted: Mask, view: ModelView
    ) -> tuple[Floats, sparse.coo_array]:
        """The `wanted` velocities of one column, and their derivatives by its sublayers."""
        speeds = np.full(wanted.shape, np.nan)
        slopes = np.zeros((*wanted.shape, *stack.shape))
        _, vp, vs, density = stack.T
        # A trial step may leave what is elastically possible.
        if ((vs >= 0) & (vp > 1.1547 * vs) & (density > 0)).all() and vs[-1] > 0:
            for index, wave in enumerate(WAVES):
                rows = np.flatnonzero(wanted.any(axis=1) & (self._roots[:, 0] == index))
                asked = stack, self._roots[rows, 2], self._roots[rows, 1].astype(np.int64), wave
                spherical = view.model.crs is not None
                if view.size and rows.size:
                    found, by_layer = linearised(*asked, spherical=spherical)
                    speeds[rows], slopes[rows] = found.T, by_layer.swapaxes(0, 1)
                elif rows.size:
                    speeds[rows] = velocities(*asked, spherical=spherical).T
        return speeds[wanted], sparse.coo_array(slopes[wanted].reshape(-1, stack.size))


def _one_velocity_a_row(curves: pd.DataFrame, only: str | None) -> pd.DataFrame:
    """Repeat rows as need be, and add their `kind`, `velocity` and `sigma`."""
    if only not in (None, *KINDS):
        raise InputError(f'velocity = "{only}" must be "phase" or "group".')
    speeds, errors = (
        curves[[f"{kind}_{part}" for kind in KINDS]].to_numpy(float)
        for part in ("velocity", "sigma")
    )
    observed = np.isfinite(speeds)
    used = np.equal(KINDS, only) if only else observed.any(axis=0) | ~observed.any()
    observed &= used
    # A row with nothing observed is still predicted.
    row, kind = np.nonzero(observed | (used & ~observed.any(axis=1, keepdims=True)))
    table = curves.iloc[row].rename(columns={n: f"{n}_original" for n in ("kind", "velocity")})
    sigma = np.where(np.isnan(errors[row, kind]), table.get("sigma", np.nan), errors[row, kind])
    return table.assign(kind=np.take(KINDS, kind), velocity=speeds[row, kind], sigma=sigma)
