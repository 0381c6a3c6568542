"""Synthetic crusts of 200 x 200 km, and traveltimes through them."""

import numpy as np
import pandas as pd
from peers import grid_of
from scipy.ndimage import gaussian_filter

import crustfit

SIDE = 200e3
NODES = np.linspace(0, SIDE, 21)


def crust(*layers, base=50e3):
    return crustfit.CrustModel(region=(0, SIDE, 0, SIDE), spacing=2e3, base=base, layers=layers)


def rough(random, mean, std):
    noise = gaussian_filter(random.normal(size=(NODES.size, NODES.size)), 1)
    return grid_of(mean + std * noise / noise.std(), NODES, NODES)


def uneven(scale=1):
    """Sediments, a crust with 3D velocities and an uneven Moho. At a `scale` of 0 all is flat."""
    random = np.random.default_rng(1)
    upper, middle, basement, moho = (
        rough(random, mean, scale * std)
        for mean, std in ((6000, 80), (6400, 60), (3e3, 800), (33e3, 1500))
    )
    return crust(
        crustfit.Layer("sediments", top=0, vp=[2500, 4300], density=2400),
        crustfit.Layer(
            "crust", top=basement, vp=[upper, middle, 6900], density=2800, susceptibility=0.03
        ),
        crustfit.Layer("mantle", top=moho, vp=[8000, 8200], density=3300),
    )


def picks_between(sources, receivers):
    """A pick for each row of two arrays of surface positions, which broadcast."""
    ends = np.concatenate(np.broadcast_arrays(sources, receivers), axis=-1).reshape(-1, 4)
    names = [f"{end}_{axis}" for end in ("source", "receiver") for axis in ("easting", "northing")]
    return pd.DataFrame(ends, columns=names).assign(source_depth=0, receiver_depth=0)


def predicted(model, physics):
    return crustfit.forward(model, data={"data": physics}).fits["data"].predicted
