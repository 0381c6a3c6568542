"""Ten layers, four modes and 32 periods, against disba. Both run on one thread.

The layers are the starting model of Lepore and others (2018). Both take arrays, and disba keeps its
default steps. It differences its curves for group velocities and for derivatives, and solves for
one mode, period and property at a time when it differentiates.
"""

import disba
import numpy as np
import pandas as pd
from peers import best_time, report

from crustfit.dispersion import curves
from crustfit.processing.layer_table import PROPERTIES
from crustfit.processing.modes import linearised, phase_velocities, velocities

VS = np.array([0.98, 1.37, 1.59, 1.53, 2.68, 2.63, 3.75, 3.83, 4.02, 4.69])
VP = VS * [1.91, 1.85, 1.86, 1.86, 1.80, 1.80, 1.67, 1.77, 1.77, 1.73]
KM = np.column_stack([[0.5, 0.7, 0.8, 1, 1, 1, 12, 12, 12, 0], VP, VS, 1.74 * VP**0.25])
PERIODS = np.geomspace(1, 50, 32)
LAYERS, TABLE = 1e3 * KM, pd.DataFrame(1e3 * KM, columns=PROPERTIES)
ROWS = np.tile(PERIODS, 4), np.repeat(np.arange(4), 32)
NAMES = ("thickness", "velocity_p", "velocity_s", "density")


def their_curves(solver, wave):
    found = np.full((4, 32), np.nan)
    for mode in range(4):
        curve = solver(*KM.T)(PERIODS, mode, wave)
        found[mode, : curve.velocity.size] = 1e3 * curve.velocity
    return found.ravel()


def their_derivatives(wave, rows):
    solver = disba.PhaseSensitivity(*KM.T)
    return np.array(
        [[solver(ROWS[0][row], ROWS[1][row], wave, name).kernel for name in NAMES] for row in rows]
    ).swapaxes(1, 2)


def apart(ours, theirs):
    ratio = np.abs(theirs / ours - 1)
    missed = np.count_nonzero(np.isnan(theirs) != np.isnan(ours))
    return (
        f"apart by {np.nanmedian(ratio):.0e}, at most {np.nanmax(ratio):.0e}; {missed} in one only"
    )


def compare(wave):
    ours, phase = best_time(lambda: phase_velocities(LAYERS, *ROWS, wave), 200)
    theirs, expected = best_time(lambda: their_curves(disba.PhaseDispersion, wave), 30)
    work = f"{wave}, {np.isfinite(phase).sum()} phase velocities"
    report(work, ours, "disba", theirs, apart(phase, expected))

    ours, (_, group) = best_time(lambda: velocities(LAYERS, *ROWS, wave), 200)
    more, expected = best_time(lambda: their_curves(disba.GroupDispersion, wave), 30)
    report(f"{wave}, phase and group", ours, "disba", theirs + more, apart(group, expected))
    ours, _ = best_time(lambda: curves(TABLE, PERIODS, wave=wave, modes=4), 200)
    report(f"{wave}, the same from and to tables", ours, "disba", theirs + more, "as above")

    rows = np.flatnonzero(np.isfinite(phase))
    ours, (_, slopes) = best_time(lambda: linearised(LAYERS, *ROWS, wave), 100)
    theirs, kernels = best_time(lambda: their_derivatives(wave, rows))
    # The change of c for a random change of every property by a part in a million.
    step = 1e-6 * LAYERS * np.random.default_rng(0).normal(size=LAYERS.shape)
    up, down = (phase_velocities(LAYERS + sign * step, *ROWS, wave)[rows] for sign in (1, -1))
    errors = [
        np.median(np.abs(2 * (found * step).sum(axis=(1, 2)) / (up - down) - 1))
        for found in (slopes[0, rows], kernels)
    ]
    error = "median error {:.0e}; the peer's, for phase alone, is {:.0e}".format(*errors)
    report(f"{wave}, derivatives of phase and group", ours, "disba", theirs, error)


compare("rayleigh")
compare("love")
