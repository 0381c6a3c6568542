"""Add a pattern to a model, invert its synthetic data, and measure what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.ndimage import uniform_filter

from crustfit.appraisal.lattice import even_axes, on_axes
from crustfit.appraisal.patterns import Pattern, Scales
from crustfit.appraisal.synthetic import synthetic_data
from crustfit.arrays import Floats
from crustfit.errors import InputError, suggest, warn
from crustfit.inversion.prior import Prior
from crustfit.inversion.run import invert
from crustfit.model import plausible
from crustfit.model.crust import CrustModel
from crustfit.model.field import Field, shared_axes
from crustfit.model.layer import PROPERTIES, is_surface, unit_of
from crustfit.physics.protocol import Physics
from crustfit.result import Result

_LEAST_SAMPLES = 40
_UNTESTED = 0.03  # a pattern under this share of its amplitude counts as none
_RIPPLE = 0.15  # the same share, above what a spline makes beside a spike


@dataclass(frozen=True, eq=False)
class Recovery:
    """The `true` model of a synthetic test, the `result` of its inversion, and their comparison.

    `grids` has the ``pattern`` t and the ``recovered`` change r. With sums over a moving window,
    ``resolved`` is 1 - sqrt(sum (t - r)^2 / sum t^2), or 0 if that is negative, and ``semblance``
    is sum (t + r)^2 / (2 sum (t^2 + r^2)). Both are NaN where there is no pattern. The attributes
    are the ``correlation`` of t and r, and the ``resolved_share`` in which ``resolved`` is 0.5 or
    more.
    """

    grids: xr.Dataset
    true: CrustModel
    result: Result


def recover(
    about: CrustModel | Result,
    pattern: Pattern,
    *,
    free: Mapping[str, Prior],
    data: Mapping[str, Physics],
    noise: float = 1.0,
    seed: int = 0,
    **options: Any,
) -> Recovery:
    """Test how well `data` would recover a pattern.

    Parameters
    ----------
    about
        The model that gets the pattern, and from which the inversion starts. A result gives its
        fitted model, hypocentres and delays.
    pattern
        A `Checkerboard`, `Spikes` or a `Step`.
    noise, seed
        As for `synthetic_data`.
    free, data, options
        As for `crustfit.invert`. Use those of the real inversion.
    """
    model, fits = (about.model, about.fits) if isinstance(about, Result) else (about, {})
    own = {name: fit.parameters for name, fit in fits.items()}
    names = _fields(model, pattern.field, free)
    true = model.with_fields({name: _laid(model, name, pattern) for name in names})
    grids = _lattice(model, names, pattern)
    wanted = _change(model, true, names, grids)
    if not (np.abs(wanted) > _UNTESTED * abs(pattern.amplitude)).any():
        raise InputError(
            f"The pattern misses {pattern.field}. Check its place and depth, which are in metres."
        )
    made = synthetic_data(true, data=data, parameters=own, noise=noise, seed=seed)
    result = invert(model, free=free, data=made, **options)
    if all(misfit.chi2 <= 1 for misfit in result.history[0].misfits.values()):
        warn(
            "The start already fits the synthetic data, so the pattern hardly shows in them. Check "
            f"that the amplitude is in {unit_of(pattern.field)}."
        )
    found = _change(model, result.model, names, grids)
    grids.attrs |= {"noise": noise, "seed": seed}
    return Recovery(_compared(grids, wanted, found, pattern.scales(model)), true, result)


def _fields(model: CrustModel, field: str, free: Mapping[str, Prior]) -> list[str]:
    owner, _, kind = field.rpartition(".")
    if owner:
        model.field(field)
    if not (is_surface(field) or kind in PROPERTIES) or owner in (b.name for b in model.bodies):
        raise InputError(f"A pattern needs a layer's top or property, not '{field}'.")
    names = [field] if owner else [f"{layer}.{kind}" for layer in model.names]
    if not (names := [name for name in names if name in free]):
        mend = suggest(field, free) if free else "Give it a prior."
        raise InputError(f"{field} is not free, so nothing could recover its pattern. {mend}")
    return names


def _bounds(model: CrustModel, name: str, easting: Floats, northing: Floats) -> list[Floats]:
    """The top and the bottom of a property's layer, as maps."""
    layer = name.rpartition(".")[0]
    return [model.sample(f"{layer}.{end}", easting, northing[:, None]) for end in ("top", "bottom")]


def _laid(model: CrustModel, name: str, pattern: Pattern) -> Field:
    """The field with the pattern, on nodes that hold both."""
    given, scales, thickest = model.field(name), pattern.scales(model), 0.0
    if scales.vertical_step:
        top, bottom = _bounds(model, name, *model.columns)
        thickest = (bottom - top).max()
    depth, northing, easting = even_axes(model, scales.step, (0, thickest), scales.vertical_step)
    level = np.linspace(0, 1, depth.size)
    if thickest:
        top, bottom = _bounds(model, name, easting, northing)
        depth = top + level[:, None, None] * (bottom - top)
    shape = pattern.shape(model, easting, northing[:, None], depth)
    values = np.broadcast_to(pattern.amplitude * shape, (level.size, northing.size, easting.size))
    change = Field(values, level, northing, easting)
    axes = shared_axes([given.axes, change.axes])
    start, change = given.on(axes), (change.smoothed() if given.smooth else change).on(axes)
    laid = start.with_values(start.values + change.values)
    least, most = plausible.RANGES.get(name.rpartition(".")[2], (-np.inf, np.inf))
    if not least <= laid.values.min() <= laid.values.max() <= most:
        raise InputError(
            f"The pattern takes {name} outside {least:g} to {most:g}. Lower the amplitude."
        )
    return laid


def _lattice(model: CrustModel, names: list[str], pattern: Pattern) -> xr.Dataset:
    scales, (west, east, south, north) = pattern.scales(model), model.region
    # The recovery may have finer detail than the pattern.
    step = min(scales.step, max(east - west, north - south) / (2 * _LEAST_SAMPLES))
    top = bottom = 0.0
    if not is_surface(pattern.field):
        ends = np.array([_bounds(model, name, *model.columns) for name in names])
        top, bottom = ends.min(), ends.max()
    down = min(scales.vertical_step or np.inf, (bottom - top) / _LEAST_SAMPLES)
    depth, northing, easting = even_axes(model, step, (top, bottom), down)
    axes = {"depth": depth} if depth.size > 1 else {}
    return on_axes(
        model,
        axes | {"northing": northing, "easting": easting},
        test=type(pattern).__name__.lower(),
        field=pattern.field,
        amplitude=pattern.amplitude,
    )


def _change(model: CrustModel, other: CrustModel, names: list[str], grids: xr.Dataset) -> Floats:
    """A property is read at the first model's levels, so a moved interface adds no jump."""
    easting, northing = grids["easting"].to_numpy(), grids["northing"].to_numpy()
    if "depth" not in grids.dims:
        before, after = (m.sample(names[0], easting, northing[:, None]) for m in (model, other))
        return after - before
    depth = grids["depth"].to_numpy()[:, None, None]
    change = np.full((depth.size, northing.size, easting.size), np.nan)
    for name in names:
        top, bottom = _bounds(model, name, easting, northing)
        level = (depth - top) / np.where(bottom > top, bottom - top, np.nan)
        inside = np.abs(level - 0.5) <= 0.5 + 1e-9
        _, row, column = np.nonzero(inside)
        at = easting[column], northing[row], level[inside]
        change[inside] = other.field(name).sample(*at) - model.field(name).sample(*at)
    return change


def _compared(grids: xr.Dataset, wanted: Floats, found: Floats, scales: Scales) -> xr.Dataset:
    dims = ("depth", "northing", "easting")[-wanted.ndim :]
    windows = (scales.vertical_window or 0.0, scales.window, scales.window)[-wanted.ndim :]
    steps = [np.ptp(grids[dim].to_numpy()) / max(grids.sizes[dim] - 1, 1) for dim in dims]
    size = [2 * int(w / s / 2) + 1 if s else 1 for w, s in zip(windows, steps, strict=True)]
    t, r, inside = np.nan_to_num(wanted), np.nan_to_num(found), np.isfinite(wanted)
    tt, tr, rr, filled = (
        uniform_filter(part, size, mode="constant") for part in (t * t, t * r, r * r, 1.0 * inside)
    )
    amplitude = abs(grids.attrs["amplitude"])
    # A checkerboard speaks for its gaps too, but a spike only for itself.
    if grids.attrs["test"] == "spikes":
        tested = np.abs(t) > _RIPPLE * amplitude
    else:
        tested = inside & (tt > filled * (_UNTESTED * amplitude) ** 2)
    tt = np.where(tested, tt, np.nan)
    resolved = 1 - np.sqrt(np.clip((tt - 2 * tr + rr) / tt, 0, 1))
    unit = unit_of(grids.attrs["field"])
    return grids.assign(
        pattern=(dims, wanted, {"units": unit}),
        recovered=(dims, found, {"units": unit}),
        resolved=(dims, resolved, {"units": "1"}),
        semblance=(dims, np.clip(0.5 + tr / (tt + rr), 0, 1), {"units": "1"}),
    ).assign_attrs(
        correlation=float(np.sum(t * r) / (np.linalg.norm(t) * np.linalg.norm(r) or 1.0)),
        resolved_share=float(np.count_nonzero(resolved >= 0.5) / max(tested.sum(), 1)),
    )
