"""Group and phase velocities of one correlation, with errors or with reasons for their absence."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from crustfit.arrays import Floats, Mask
from crustfit.errors import InputError
from crustfit.processing.curve_table import MEASURES
from crustfit.processing.noise.correlation import Correlation
from crustfit.processing.noise.ftan import Bank, arrivals, filter_bank
from crustfit.processing.noise.picking import Picking
from crustfit.processing.noise.ridges import brackets, follow

# Vertical motion correlates as J0(x) and transverse as J0 - J2. Both lag by x - pi/4 + this / x.
_NEAR_FIELD = {"rayleigh": -1 / 8, "love": 7 / 8}
# The relative errors that remain on correlations without noise.
_GROUP_FLOOR, _PHASE_FLOOR = 3e-3, 3e-4


@dataclass(frozen=True)
class Measurement:
    """The table of curves, and what is needed to draw how it came about."""

    correlation: Correlation
    picking: Picking
    bank: Bank
    ridges: dict[int, pd.DataFrame]
    table: pd.DataFrame


def measure(correlation: Correlation, picking: Picking) -> Measurement:
    _check(correlation, picking)
    distance, span = correlation.distance, picking.span
    bank = filter_bank(correlation, picking.periods, span, side=picking.side, alpha=picking.alpha)
    free = arrivals(bank, (distance / span[1], distance / span[0]))
    ridges, tables = {}, []
    for mode in picking.modes:
        period = 2 * np.pi / bank.centre[free["row"]]
        velocity = distance / free["time"].to_numpy()
        low, high = picking.window(mode, period)
        mine = (velocity >= low) & (velocity <= high)
        if picking.around is not None:
            own = np.abs(velocity - (low + high) / 2)
            for other in set(picking.modes) - {mode}:
                mine &= ~(np.abs(velocity - picking.window(other, period).mean(axis=0)) < own)
        ridges[mode] = ridge = follow(bank, free[mine])
        free = free.drop(ridge.index)
        tables.append(_curve(correlation, picking, bank, ridge, mode))
    return Measurement(correlation, picking, bank, ridges, _labelled(correlation, tables))


def unmeasured(correlation: Correlation, picking: Picking, reason: str) -> pd.DataFrame:
    """The rows of a pair that is set aside."""
    blank = {**dict.fromkeys((*MEASURES, "snr", "wavelengths"), np.nan), "rejected": reason}
    rows = [
        {"period": picking.periods, "mode": mode, **blank, "phase_rejected": ""}
        for mode in picking.modes
    ]
    return _labelled(correlation, rows)


def _check(correlation: Correlation, picking: Picking) -> None:
    if picking.side == "negative" and not correlation.two_sided:
        raise InputError(f"{correlation.name} has no negative side. Choose another side.")
    if picking.green and correlation.two_sided and picking.side != "positive":
        raise InputError(
            f"{correlation.name} is two-sided, and programs differ in the sign of a Green's "
            "function at negative lags. Choose the positive side."
        )
    latest, earliest = (correlation.distance / velocity for velocity in picking.span)
    if earliest > correlation.lags[-1] or latest < correlation.first_lag:
        raise InputError(
            f"{correlation.name} has lags from {correlation.first_lag:g} to "
            f"{correlation.lags[-1]:g} s, but waves cross its {correlation.distance / 1e3:g} km in "
            f"{earliest:.4g} to {latest:.4g} s. Check the distance, the lags and the velocities."
        )


def _curve(
    correlation: Correlation, picking: Picking, bank: Bank, ridge: pd.DataFrame, mode: int
) -> dict:
    periods, distance = picking.periods, correlation.distance
    omega = 2 * np.pi / periods
    below, share = brackets(bank, ridge, omega)
    found = below >= 0

    def at(values: Floats | pd.Series) -> Floats:
        padded = np.append(values, [np.nan, np.nan])
        return (1 - share) * padded[below] + share * padded[np.where(found, below + 1, -1)]

    time, snr = at(ridge["time"]), at(ridge["snr"])
    group = distance / time
    group_sigma = group * np.hypot(at(ridge["time_sigma"]) / time, _GROUP_FLOOR)
    path = omega * at(_phase_paths(correlation, picking, ridge, mode) / ridge["omega"])
    phase = omega * distance / path
    wavelengths = distance / (periods * np.where(np.isnan(phase), group, phase))

    reasons = {
        "period too short for the sampling": periods <= 2 * correlation.interval,
        "outside the reference": np.isnan(picking.window(mode, periods)[0]),
        "too few wavelengths": wavelengths < picking.min_wavelengths,
        "modes overlap": _crowded(distance, picking, bank, mode),
        "no steady arrival": ~found,
        "low signal-to-noise": snr < picking.min_snr,
    }
    rejected = np.select(list(reasons.values()), list(reasons), "")
    good = rejected == ""
    if picking.falling and good.any():
        order = np.flatnonzero(good)[np.argsort(periods[good])]
        forced = isotonic_regression(group[order], weights=group_sigma[order] ** -2).x
        group_sigma[order] = np.hypot(group_sigma[order], forced - group[order])
        group[order] = forced
    known = np.isfinite(picking.expected("phase", mode, periods, reach=np.inf))
    unsettled = np.where(known, "cycle not settled", "no reference")
    phase_sigma = phase * np.hypot(at(ridge["phase_sigma"]) / path, _PHASE_FLOOR)
    measures = phase, phase_sigma, group, group_sigma
    return {
        "period": periods,
        "mode": mode,
        **{name: np.where(good, x, np.nan) for name, x in zip(MEASURES, measures, strict=True)},
        "snr": snr,
        "wavelengths": wavelengths,
        "rejected": rejected,
        "phase_rejected": np.where(good & np.isnan(phase), unsettled, ""),
    }


def _crowded(distance: float, picking: Picking, bank: Bank, mode: int) -> Mask:
    """Where the reference puts another mode within two filter widths, in time and frequency."""
    crowded = np.zeros(len(picking.periods), dtype=bool)
    if picking.around is None:
        return crowded
    omega = 2 * np.pi / picking.periods
    spread = np.interp(omega, bank.centre, bank.spread)
    own = distance / picking.expected("group", mode, picking.periods)
    for other, step in product(set(picking.modes) - {mode}, np.linspace(-1.75, 1.75, 15)):
        time = distance / picking.expected("group", other, 2 * np.pi / (omega + step * spread))
        crowded |= np.hypot(step, (time - own) * spread) < 2
    return crowded


def _phase_paths(
    correlation: Correlation, picking: Picking, ridge: pd.DataFrame, mode: int
) -> Floats:
    """kr along a ridge. A run takes its whole cycles from the reference, at its longest period."""
    periods = 2 * np.pi / ridge["omega"].to_numpy()
    # The Green's function is -dC/dt, a quarter of a cycle behind the correlation.
    cycles = ridge["cycles"].to_numpy() + (-1 if picking.green else 1) / 8
    expected = correlation.distance / (
        periods * picking.expected("phase", mode, periods, reach=1.1)
    )
    usable = (expected >= 1) & (expected * picking.reference_error < 0.5)
    usable &= ridge["snr"].to_numpy() >= picking.min_snr
    runs, whole = ridge["run"].to_numpy(), np.full(len(ridge), np.nan)
    for run in np.unique(runs[usable]):
        misfit = np.median((expected - cycles)[usable & (runs == run)][:3])
        if abs(misfit - round(misfit)) < 0.4:
            whole[runs == run] = round(misfit)
    path = 2 * np.pi * (cycles + whole)
    path[path < 1] = np.nan
    return path - _NEAR_FIELD[correlation.wave] / path


def _labelled(correlation: Correlation, curves: list[dict]) -> pd.DataFrame:
    table = pd.concat(map(pd.DataFrame, curves), ignore_index=True)
    table.insert(2, "wave", correlation.wave)
    return table.assign(
        source=correlation.source,
        receiver=correlation.receiver,
        **{f"source_{axis}": x for axis, x in correlation.source_position.items()},
        **{f"receiver_{axis}": x for axis, x in correlation.receiver_position.items()},
        distance=correlation.distance,
    )
