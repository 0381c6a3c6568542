"""A result's uncertainty, as fields that can be sampled anywhere."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from crustfit.arrays import Floats
from crustfit.errors import InputError
from crustfit.model.crust import CrustModel
from crustfit.model.field import Field
from crustfit.model.layer import SHEAR
from crustfit.result import Result

_AXES = ("level", "northing", "easting")


class Spread(NamedTuple):
    std: Field
    variance_reduction: Field


def model_of(source: CrustModel | Result) -> CrustModel:
    if not isinstance(source, CrustModel | Result):
        raise InputError(
            f"A 3D view needs a model or a result, not a {type(source).__name__}. Open one with "
            "crustfit.load_model or crustfit.load_result."
        )
    return source.model if isinstance(source, Result) else source


def spreads_of(source: CrustModel | Result) -> dict[str, Spread]:
    """By the name of each free field, but for outlines. Anisotropy's is its worse component's."""
    uncertainty = source.uncertainty if isinstance(source, Result) else None
    found = {}
    for name, maps in ({} if uncertainty is None else uncertainty.fields).items():
        if not name.endswith(".vertices"):
            std, reduction = maps["std"], maps["variance_reduction"]
            if "component" in maps.dims:
                std, reduction = std.max("component"), reduction.min("component")
            found[name] = Spread(_field(std), _field(reduction))
    return found


def spread_arrays(
    spreads: dict[str, Spread], name: str, called: str, *place: ArrayLike
) -> dict[str, Floats]:
    """Arrays such as ``vp_std`` at eastings, northings and perhaps levels, if `name` is free."""
    fields = spreads[name]._asdict() if name in spreads else {}
    return {f"{called}_{key}": field.sample(*place) for key, field in fields.items()}


def known_share(
    model: CrustModel, spreads: dict[str, Spread], name: str, *place: ArrayLike
) -> Floats:
    """The least variance reduction of the free fields that make up `name`; 0 if it has none."""
    part, _, kind = name.rpartition(".")
    names = [name]
    if tie := model.tie(name):
        names.append(f"{part}.{tie.source}")
    elif kind in SHEAR and name not in model.fields:
        names = [f"{part}.{other}" for other in ("vp", *SHEAR)]
    shares = [spreads[one].variance_reduction.sample(*place) for one in names if one in spreads]
    return np.min(shares, axis=0) if shares else np.zeros(np.broadcast(*place).shape)


def _field(values: xr.DataArray) -> Field:
    full = values.reset_coords(drop=True)
    full = full.expand_dims({dim: [0.0] for dim in _AXES if dim not in full.dims})
    level, northing, easting = (full[dim].to_numpy() for dim in _AXES)
    return Field(full.transpose(*_AXES).to_numpy(), level, northing, easting)
