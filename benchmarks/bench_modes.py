"""Ten layers, four modes and 32 periods, against disba. Both run on one thread.

The layers are the starting model of Lepore and others (2018). Both take arrays, and disba keeps its
default steps. It differences its curves for group velocities and for derivatives, and solves for
one mode, period and property at a time when it differentiates.
"""

import numpy as np
from peers import apart, best_time, installed, report

VS = np.array([0.98, 1.37, 1.59, 1.53, 2.68, 2.63, 3.75, 3.83, 4.02, 4.69])
VP = VS * [1.91, 1.85, 1.86, 1.86, 1.80, 1.80, 1.67, 1.77, 1.77, 1.73]
KM = np.column_stack([[0.5, 0.7, 0.8, 1, 1, 1, 12, 12, 12, 0], VP, VS, 1.74 * VP**0.25])
PERIODS = np.geomspace(1, 50, 32)
LAYERS = 1e3 * KM
ROWS = np.tile(PERIODS, 4), np.repeat(np.arange(4), 32)
NAMES = ("thickness", "velocity_p", "velocity_s", "density")


def our_curves(work, wave):
    from crustfit.processing.modes import linearised, phase_velocities, velocities

    solve = {"phase": phase_velocities, "group": velocities, "derivatives": linearised}[work]
    return best_time(lambda: solve(LAYERS, *ROWS, wave), 200)


def their_curves(work, wave):
    import disba

    def curves(solver):
        found = np.full((4, 32), np.nan)
        for mode in range(4):
            curve = solver(*KM.T)(PERIODS, mode, wave)
            found[mode, : curve.velocity.size] = 1e3 * curve.velocity
        return found.ravel()

    if work == "derivatives":
        solver, rows = disba.PhaseSensitivity(*KM.T), np.isfinite(curves(disba.PhaseDispersion))
        found = list(zip(ROWS[0][rows], ROWS[1][rows], strict=True))

        def slopes(some=found):
            return [[solver(*at, wave, name).kernel for name in NAMES] for at in some]

        seconds, kernels = best_time(slopes, 1, warm_up=lambda: slopes(found[:1]))
        return seconds, (rows, np.swapaxes(kernels, 1, 2))
    solvers = [disba.PhaseDispersion] + [disba.GroupDispersion] * (work == "group")
    return best_time(lambda: [*map(curves, solvers)][-1], 30)


def difference(ours, theirs):
    missed = np.count_nonzero(np.isnan(theirs) != np.isnan(ours))
    return f"median difference {np.nanmedian(np.abs(theirs / ours - 1)):.0e}; {missed} in one only"


def slope_errors(wave, ours, rows, theirs):
    """Against the change of c for a random change of every property by a part in a million."""
    from crustfit.processing.modes import phase_velocities

    step = 1e-6 * LAYERS * np.random.default_rng(0).normal(size=LAYERS.shape)
    up, down = (phase_velocities(LAYERS + sign * step, *ROWS, wave)[rows] for sign in (1, -1))
    errors = [
        np.median(np.abs(2 * (found * step).sum(axis=(1, 2)) / (up - down) - 1))
        for found in (ours[0, rows], theirs)
    ]
    return "median {:.0e} / {:.0e}".format(*errors)


def compare(wave, work, label):
    ours, theirs = (apart(side, work, wave, threads=1) for side in (our_curves, their_curves))
    if work == "derivatives":
        error = slope_errors(wave, ours.result[1], *theirs.result)
    else:
        error = difference(ours.result[1] if work == "group" else ours.result, theirs.result)
    report(f"{wave.title()} {label}", ours, "disba", theirs, 5, error)


if __name__ == "__main__" and installed("disba"):
    for wave in ("rayleigh", "love"):
        compare(wave, "phase", "phase velocities")
        compare(wave, "group", "phase and group velocities")
        compare(wave, "derivatives", "derivatives")
