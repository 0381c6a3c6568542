"""How well a network locates its events: azimuthal gaps and error ellipsoids."""

import numpy as np

from crustfit.arrays import Floats, Ints

_CHI2 = 3.5267  # with three degrees of freedom, 68.3 % of the chance lies below this


def largest_gaps(event: Ints, ends: Floats, count: int) -> Floats:
    """For each event, the widest angle in degrees that holds none of its receivers."""
    east, north = (ends[:, 1, :2] - ends[:, 0, :2]).T
    azimuth = np.degrees(np.arctan2(east, north))
    order = np.lexsort((azimuth, event))
    event, azimuth = event[order], azimuth[order]
    last = np.diff(event, append=-1) != 0
    following = np.roll(azimuth, -1)
    following[last] = azimuth[np.roll(last, 1)] + 360
    gaps = np.zeros(count)
    np.maximum.at(gaps, event, following - azimuth)
    return np.where(gaps > 0, gaps, 360.0)


def ellipsoids(covariance: Floats, north: Floats) -> dict[str, Floats]:
    """Half-axes that hold 68 % of the chance, and the directions of the longest and the shortest.

    `covariance` is [event, 3, 3] along east, north and down on a map whose true north has the
    azimuth `north`.
    """
    variances, axes = np.linalg.eigh(covariance)
    minor, middle, major = np.sqrt(_CHI2 * variances.clip(0)).T
    found = {"major_axis": major, "middle_axis": middle, "minor_axis": minor}
    for name, axis in (("major", axes[:, :, 2]), ("minor", axes[:, :, 0])):
        east, ahead, down = axis.T * np.where(axis[:, 2] < 0, -1, 1)
        found[f"{name}_azimuth"] = (np.degrees(np.arctan2(east, ahead)) - north) % 360
        found[f"{name}_plunge"] = np.degrees(np.arcsin(down.clip(0, 1)))
    return found
