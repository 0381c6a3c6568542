"""Synthetic earthquakes whose times come from closed forms."""

import numpy as np
import pandas as pd
from crusts import picks

import crustfit as cf

STATIONS = np.array([[5, 9, 0], [52, 4, 0], [57, 38, 0], [8, 33, 0], [31, 22, 0], [22, 3, 0]]) * 1e3
RATIO = 1.75
PLACE = ["easting", "northing", "depth"]
SOURCE = [f"source_{axis}" for axis in PLACE]


def crust(*layers, base=40e3):
    layers = layers or [cf.Layer("rock", top=0, vp=6000, vp_vs=RATIO)]
    return cf.CrustModel(region=(0, 60e3, 0, 40e3), spacing=2e3, base=base, layers=layers)


def straight(source, stations):
    return np.linalg.norm(stations - source, axis=1) / 6000


def curved(source, stations):
    """In a velocity of 5 km/s that gains 0.05 km/s in each km."""
    speeds = (5000 + 0.05 * source[2]) * (5000 + 0.05 * stations[:, 2])
    return np.arccosh(1 + 0.05**2 * np.sum((stations - source) ** 2, axis=1) / (2 * speeds)) / 0.05


def event(name, true, start=None, *, delay=0.0, stations=STATIONS, law=straight, waves="PS"):
    table = picks(np.full(3, np.nan) if start is None else start, stations)
    table = table.assign(source=name, receiver=np.arange(len(stations)), sigma=0.02)
    times = law(np.asarray(true, float), stations)
    return pd.concat(
        table.assign(phase=wave, time=times * RATIO ** (wave == "S") + delay) for wave in waves
    )


def joined(tables):
    return pd.concat(tables, ignore_index=True)
