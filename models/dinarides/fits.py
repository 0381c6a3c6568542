"""The thesis's kind of model and a layered one, with their priors."""

import warnings

import numpy as np
from scipy.ndimage import gaussian_filter
from synthetic import FRAME, STEP, basement, grid

import crustfit as cf
from crustfit.earthquakes import fit_1d

SPACING = 12e3  # of the columns
TOLERANCE = 1e-4
ITERATIONS = 7
# The thesis's nodes and weights.
VELOCITIES = {"earth.vp": cf.Prior(std=300, spacing=21e3, damping=2.5, smoothing=2.5)}
LAYERS = {
    "crust.vp": cf.Prior(std=150, length=80e3, spacing=30e3, levels=3),
    "mantle.top": cf.Prior(std=6e3, length=100e3, spacing=21e3),
    "mantle.vp": cf.Prior(std=150, length=150e3, spacing=50e3),
}
BASEMENT = {"crust.top": cf.Prior(std=700, length=40e3, spacing=15e3)}
DENSITIES = {
    "crust.density": cf.Prior(std=20, length=100e3, spacing=40e3),
    "mantle.density": cf.Prior(std=10, length=200e3, spacing=70e3),
}


def smooth_start(picks):
    """One layer with a level every 4 km, at the velocities that fit best in 1D."""
    vp = np.interp(np.arange(0, 101, 4), [0, 28, 44, 100], [5700, 6600, 7900, 8200])
    model = cf.CrustModel(**FRAME, spacing=SPACING, layers=[cf.Layer("earth", top=0, vp=vp)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*chi-squared ends")
        return fit_1d(model, picks, tolerance=TOLERANCE, max_iterations=3, progress=False).model


def layered_start(*, basins):
    """A flat Moho. The basins are those of a regional map: the true ones, blurred over 15 km."""
    top = grid(gaussian_filter(basement(), 15e3 / STEP))[::2, ::2] if basins else 0
    layers = [
        cf.Layer("sediments", top=0, vp=2500, density=2350),
        cf.Layer("crust", top=top, vp=[5900, 6700], density=cf.Tie("nafe-drake")),
        cf.Layer("mantle", top=35e3, vp=[8000, 8150], density=3300),
    ]
    return cf.CrustModel(**FRAME, spacing=SPACING, layers=layers[not basins :])


def velocities_only(picks):
    data = {"picks": cf.Traveltimes(picks, tolerance=TOLERANCE)}
    return cf.invert(smooth_start(picks), free=VELOCITIES, data=data, max_iterations=ITERATIONS)


def layered(picks, *, basins=True, bouguer=None, relocate=None):
    free = LAYERS | (BASEMENT if basins else {})
    data = {"picks": cf.Traveltimes(picks, relocate=relocate, tolerance=TOLERANCE)}
    if bouguer is not None:
        # The error allows for what 15 km nodes cannot hold.
        data["bouguer"], free = cf.Gravity(bouguer, height=0, sigma=2, trend=0), free | DENSITIES
    # Each runs on past chi-squared 1, so that none stops sooner than the others.
    settings = {"max_iterations": ITERATIONS, "target_chi2": 0}
    return cf.invert(layered_start(basins=basins), free=free, data=data, **settings)
