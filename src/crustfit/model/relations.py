"""Petrophysical relations: each takes a property and gives another, with its derivative."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from crustfit.arrays import Floats

# Brocher's (2005) fit to the Nafe-Drake curve, in km/s and g/cm3, for 1.5 to 8.5 km/s.
_NAFE_DRAKE = Polynomial([0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106])
# Brocher's (2005) regression of Vs on Vp, in km/s, for 1.5 to 8 km/s.
_BROCHER = Polynomial([0.7858, -1.2344, 0.7949, -0.1238, 0.0064])


class Relation(NamedTuple):
    source: str
    target: str
    evaluate: Callable[[Floats], tuple[Floats, Floats]]


def nafe_drake(vp: Floats) -> tuple[Floats, Floats]:
    return 1e3 * _NAFE_DRAKE(vp / 1e3), _NAFE_DRAKE.deriv()(vp / 1e3)


def gardner(vp: Floats) -> tuple[Floats, Floats]:
    """Gardner, Gardner and Gregory (1974), for sedimentary rock."""
    density = 310.0 * vp**0.25
    return density, 0.25 * density / vp


def christensen_mooney(vp: Floats) -> tuple[Floats, Floats]:
    """Christensen and Mooney (1995), for crystalline rock of 5.5 to 7.5 km/s at 10 km depth."""
    return 540.6 + 0.3601 * vp, np.full_like(vp, 0.3601)


def brocher(vp: Floats) -> tuple[Floats, Floats]:
    return 1e3 * _BROCHER(vp / 1e3), _BROCHER.deriv()(vp / 1e3)


RELATIONS = {
    "nafe-drake": Relation("vp", "density", nafe_drake),
    "gardner": Relation("vp", "density", gardner),
    "christensen-mooney": Relation("vp", "density", christensen_mooney),
    "brocher": Relation("vp", "vs", brocher),
}
