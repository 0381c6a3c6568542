"""Synthetic crusts whose anomalies have known volumes and places."""

import numpy as np
from crusts import grid_of

from crustfit import Body, CrustModel, Layer

REGION = (100e3, 220e3, -30e3, 50e3)


def crust(*, region=REGION, spacing=2e3, moho=30e3, names=("crust", "mantle"), more=None, **own):
    layers = [
        Layer(names[0], top=0, **{"vp": [6000, 6900], "density": 2800, **own}),
        Layer(names[1], top=moho, vp=8100, density=3300),
    ]
    return CrustModel(region=region, spacing=spacing, base=60e3, layers=layers, **(more or {}))


def box(name, west, east, south, north, top, bottom, **properties):
    """The edges are in km."""
    corners = 1e3 * np.array([(west, south), (east, south), (east, north), (west, north)])
    return Body(name, vertices=corners, top=1e3 * top, bottom=1e3 * bottom, **properties)


def boxes(*bodies, **options):
    return crust(more={"bodies": bodies}, **options)


def mapped(function, region=REGION, step=2e3):
    west, east, south, north = region
    return grid_of(function, np.arange(west, east + 1, step), np.arange(south, north + 1, step))


def ellipsoid(host, peak, centre, axes):
    """Levels of a 30 km crust, with half of `peak` on the surface of an ellipsoid."""

    def at(depth):
        def values(x, y):
            squares = [
                ((v - c) / a) ** 2 for v, c, a in zip((x, y, depth), centre, axes, strict=True)
            ]
            return host + peak * 0.5 ** (sum(squares) ** 2)

        return mapped(values, step=1e3)

    return [at(depth) for depth in np.linspace(0, 30e3, 31)]
