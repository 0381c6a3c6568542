"""Check a table of flat layers: `thickness`, `vp`, `vs` and `density`, from the top down."""

import numpy as np
import pandas as pd

from crustfit.arrays import Floats
from crustfit.errors import InputError, warn
from crustfit.processing.curve_table import SLOWEST
from crustfit.table_checks import numbers, origin, require

PROPERTIES = ("thickness", "vp", "vs", "density")
_FASTEST, _LIGHTEST, _DENSEST = 20_000.0, 25.0, 25_000.0


def layer_array(table: pd.DataFrame) -> Floats:
    """``[layer, PROPERTIES]``. The last row is the half-space, whose thickness is not read."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"Layers must be a pandas.DataFrame of {', '.join(PROPERTIES)}. Open a file with "
            "crustfit.dispersion.read_layers."
        )
    if table.empty:
        raise InputError(f"{origin(table)} has no layers. Give at least a half-space.")
    thickness = np.append(numbers(table.iloc[:-1], "thickness"), 0.0)
    vp, vs, density = (numbers(table, name) for name in PROPERTIES[1:])
    require(table, thickness >= 0, "thickness must not be negative.")
    for name, values in ("vp", vp), ("vs", vs):
        require(
            table,
            (values >= SLOWEST) & (values <= _FASTEST) | ((values == 0) & (name == "vs")),
            f"{name} is not plausible in m/s. Convert it, or in a file's header write {name}_km_s "
            "for km/s (and thickness_km for km).",
        )
    require(
        table,
        (density >= _LIGHTEST) & (density <= _DENSEST),
        "density is not plausible in kg/m3. Convert it, or in a file's header write density_g_cm3 "
        "for g/cm3.",
    )
    require(table, 3 * vp**2 > 4 * vs**2, "vp must be over 1.155 times vs. Are the two swapped?")
    buried = np.maximum.accumulate(vs) > 0
    buried[-1] = True
    require(table, (vs > 0) | ~buried, "water (vs = 0) must lie on top of all the solid layers.")
    return np.column_stack([thickness, vp, vs, density])


def check_scale(layers: Floats, periods: Floats, called: str) -> None:
    """Warn of a stack so thin beside every wavelength that its thicknesses may be in km."""
    depth, wavelength = layers[:, 0].sum(), layers[-1, 2] * periods.min()
    if 0 < depth < min(wavelength / 100, 1000) and layers[layers[:, 2] > 0, 2].min() > 500:
        warn(
            f"{called}: the layers total {depth:g} m, too thin for these periods to feel. If that "
            "is km, convert it, or in a file's header write thickness_km."
        )
