"""Catch numbers that no crust has: nearly always a wrong unit."""

import numpy as np

from crustfit.coordinates import Region
from crustfit.errors import InputError
from crustfit.model.field import Field
from crustfit.model.layer import is_surface

# No fit may leave these ranges either. Below a Vp/Vs of 1.155 the bulk modulus is negative.
RANGES = {"vp": (50.0, 15_000.0), "vs": (15.0, 9_000.0), "vp_vs": (1.16, 50.0)}
MOST_COLUMNS = 4096**2


def check_field(name: str, field: Field, *, tied: bool) -> None:
    low, high = field.values.min(), field.values.max()
    if not np.isfinite(field.values).all():
        raise InputError(f"{name} has gaps (NaN) inside the region. Fill them.")
    kind = name.rpartition(".")[2]
    largest = max(abs(low), abs(high))
    if is_surface(name) and field.level.size > 1:
        raise InputError(f"{name} is one surface. Give one depth or one map, not a list.")
    least, most = (low, high) if tied else RANGES.get(kind, (low, high))
    if not least <= low <= high <= most:
        value = low if low < least else high
        if kind == "vp_vs":
            raise InputError(f"{name} = {value:g} is not plausible. Most rock has 1.6 to 2.")
        mend = f'{value * 1e3:g} or "{value:g} km/s"' if 0 < value < 15 else "a velocity in m/s"
        raise InputError(f"{name} = {value:g} m/s is not plausible. Write {mend}.")
    if kind == "density" and not tied and 0 < largest < 10:
        raise InputError(
            f"{name} = {largest:g} kg/m3 is not plausible. "
            f'Write {largest * 1e3:g} or "{largest:g} g/cm3".'
        )
    if kind == "density" and largest > 25_000:
        raise InputError(f"{name} = {largest:g} kg/m3 is not plausible. Give it in kg/m3.")
    if kind == "anisotropy" and largest > 40:
        raise InputError(f"{name} = {largest:g} % is not plausible. Give its strength in percent.")
    if kind == "susceptibility" and largest > 20:
        raise InputError(
            f"{name} = {largest:g} SI is not plausible. Give it in SI, without a factor of 1e-5."
        )


def check_shear(name: str, vp: Field, vs: Field) -> None:
    level, northing, easting = vs.axes
    at = easting, northing[:, None], level[:, None, None]
    ratio = (vp.sample(*at) / vs.sample(*at)).min()
    if ratio < RANGES["vp_vs"][0]:
        raise InputError(f"{name}: Vp/Vs falls to {ratio:.3g}, which no rock has. Lower its vs.")


def check_frame(region: Region, spacing: float) -> None:
    west, east, south, north = region
    if not (west < east and south < north and np.isfinite(region).all()):
        raise InputError(
            f"region {list(region)} is empty. Give west, east, south, north, in that order."
        )
    if not 0 < spacing <= max(east - west, north - south):
        raise InputError(
            f"spacing = {spacing:g} m does not fit a region of {east - west:g} by "
            f'{north - south:g} m. Bare numbers are metres: write kilometres as "240 km".'
        )
    columns = (east - west) * (north - south) / spacing**2
    if columns > MOST_COLUMNS:
        raise InputError(
            f"spacing = {spacing:g} m makes {columns:.2g} columns. Widen it; if you meant "
            f'kilometres, write "{spacing:g} km".'
        )


def check_order(tops: dict[str, Field], base: float, spacing: float) -> None:
    """Layers may pinch out, but one that is upside down everywhere is a slip."""
    names = list(tops)
    for index, lower in enumerate(names):
        for upper in names[:index]:
            if tops[lower].values.max() < tops[upper].values.min():
                raise InputError(
                    f"{lower} lies wholly above {upper}. List the layers from the top down, with "
                    'depths positive down, in metres or as "35 km".'
                )
    deepest = tops[names[-1]].values.min()
    thickness = base - tops[names[0]].values.min()
    if not deepest < base < np.inf or thickness < min(200, spacing / 5):
        raise InputError(
            f"base = {base:g} m is not well below {names[-1]} ({deepest:g} m). Deepen it; if you "
            f'meant kilometres, write "{base:g} km".'
        )
