"""What a user says about one layer."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import pandas as pd
import xarray as xr

from crustfit.coordinates import check_direction
from crustfit.errors import InputError, suggest
from crustfit.model.field import Field
from crustfit.model.tie import TIED, Tie, check_ties

Map: TypeAlias = float | xr.DataArray | pd.DataFrame | Field
Maps: TypeAlias = Map | Sequence[Map]

PROPERTIES = ("vp", "vs", "vp_vs", "density", "susceptibility", "remanence")
UNITS = {
    "top": "m",
    "bottom": "m",
    "thickness": "m",
    "depth": "m",
    "vertices": "m",
    "vp": "m/s",
    "vs": "m/s",
    "vp_vs": "ratio",
    "density": "kg/m3",
    "susceptibility": "SI",
    "remanence": "A/m",
    "anisotropy": "%",
    "fast_azimuth": "deg",
    **{f"{kind}_slope": "ratio" for kind in TIED},
}
SHEAR = ("vs", "vp_vs")
MAGNETIC = ("susceptibility", "remanence")
# These fields hold two components in place of levels.
VECTORS = ("vertices", "anisotropy")
CURIE = "curie.depth"
SEA_WATER = {"vp": 1500.0, "density": 1030.0}


def is_surface(name: str) -> bool:
    return name.endswith(".top") or name == CURIE


def unit_of(name: str) -> str:
    """The unit of a field such as ``"mantle.top"``, or of a property such as ``"vp"``."""
    kind = name.rpartition(".")[2]
    if kind not in UNITS:
        raise InputError(f"'{name}': a layer has no '{kind}'. {suggest(kind, UNITS)}")
    return UNITS[kind]


@dataclass(frozen=True, eq=False)
class Remanence:
    """Remanent magnetisation: an intensity in A/m, and one direction in degrees."""

    intensity: Maps
    _: KW_ONLY
    inclination: float
    declination: float

    def __post_init__(self) -> None:
        check_direction("remanence", self.inclination, self.declination)


@dataclass(frozen=True, eq=False, kw_only=True)
class Anisotropy:
    """Azimuthal anisotropy of Vp, the same from a layer's top to its bottom.

    `strength_percent` is 200 (fastest - slowest) / (fastest + slowest), and `fast_azimuth` is in
    degrees from geographic north. The model keeps the strength times the cosine and the sine of
    twice the azimuth, and freeing ``"layer.anisotropy"`` frees both.
    """

    strength_percent: Map = 0.0
    fast_azimuth: Map = 0.0


@dataclass(frozen=True, eq=False)
class Layer:
    """One layer, which ends at the next layer's top.

    Parameters
    ----------
    name
        Names its fields, as in ``"crust.vp"``.
    top
        Depth below sea level in m: a number, a grid, or a table of points to interpolate.
    vp, density, susceptibility
        In m/s, kg/m3 and SI. Each is a number, a grid or a table, or a list of them at even steps
        from the layer's top to its bottom. Density, susceptibility and Vs may be a `Tie`.
    vs, vp_vs
        For S waves: either Vs in m/s, or Vp/Vs, which makes Vs follow Vp. Given as `vp` is.
    remanence
        Added to the induced magnetisation.
    anisotropy
        Of `vp`, which is then the mean of the fastest and slowest, and the vertical velocity.
    water
        For the first layer only. Water gives way where the next top rises above it, and has the
        velocity and density of sea water unless they are given.
    smooth
        Makes the layer's top and properties cubic splines through their nodes, not straight lines.
    """

    name: str
    _: KW_ONLY
    top: Map
    vp: Maps | None = None
    vs: Maps | Tie | None = None
    vp_vs: Maps | None = None
    density: Maps | Tie | None = None
    susceptibility: Maps | Tie = 0.0
    remanence: Remanence | None = None
    anisotropy: Anisotropy | Field | None = None
    water: bool = False
    smooth: bool = False

    def __post_init__(self) -> None:
        check_part(self.name, self.remanence)
        shear = [kind for kind in SHEAR if getattr(self, kind) is not None]
        if len(shear) > 1:
            raise InputError(f"{self.name} has both vs and vp_vs. Keep one.")
        if shear and self.water:
            raise InputError(f"{self.name} is water, which has no S waves. Remove its {shear[0]}.")
        if shear and self.vp is None:
            raise InputError(f"{self.name} has {shear[0]} but no vp. Give it one.")
        check_ties(self)


def check_part(name: str, remanence: object) -> None:
    """What layers and bodies have in common."""
    if not re.fullmatch(r"\w([\w -]*\w)?", name) or name == "curie":
        raise InputError(
            f"'{name}' cannot name a layer or a body. Use letters, digits, spaces, '_' and '-', "
            "and not 'curie' alone."
        )
    if remanence is not None and not isinstance(remanence, Remanence):
        raise InputError(
            f"{name}.remanence needs a direction. "
            "Give Remanence(intensity, inclination=..., declination=...)."
        )
