"""Errors found from synthetic data, correlated errors, and cross-validated priors."""

from dataclasses import replace

import numpy as np
import pytest
from basins import MOHO, drawn, error, fit, flat, gravity_grid, wells
from crusts import picks
from scipy.special import k1

import crustfit as cf
from crustfit.inversion.decorrelation import Neighbours

FREE = {"mantle.top": MOHO}


def covariance(points, length, share):
    x = 1.6577 * np.linalg.norm(points[:, None] - points, axis=2) / length + 1e-9
    return share * x * k1(x) + (1 - share) * np.eye(len(points))


def survey(seed=0):
    random = np.random.default_rng(seed)
    truth = drawn(flat(), FREE, random)
    grid = gravity_grid(truth, random.normal(0, 1.0, (18, 24)))
    return truth, grid, wells(truth, "mantle.top", 150, 300, random)


def data_sets(grid, table, sigma=1.0):
    return {
        "gravity": cf.Gravity(grid, height=500, sigma=sigma, trend=0),
        "wells": cf.Points(table, field="mantle.top"),
    }


@pytest.mark.parametrize(("gravity", "depths"), [(0.1, 1), (10, 1), (1, 0.1), (1, 10)])
def test_errors_misstated_tenfold_are_found_and_the_model_barely_changes(gravity, depths):
    truth, grid, table = survey()
    right = fit(flat(), FREE, data_sets(grid, table))
    wrong = data_sets(grid, table.assign(sigma=300 * depths), gravity)
    with pytest.warns(cf.CrustfitWarning, match="times the stated ones"):
        found = fit(flat(), FREE, wrong, weights="auto")
    assert found.fits["gravity"].errors.scale == pytest.approx(1 / gravity, rel=0.25)
    assert found.fits["wells"].errors.scale == pytest.approx(1 / depths, rel=0.25)
    assert error(found.model, right.model) < 0.15 * error(right.model, truth)
    assert found.fits["gravity"].errors.length == 0
    assert found.stop_reason.startswith(("converged", "no step"))


def test_the_scale_is_the_one_that_makes_the_data_likeliest():
    # With more unknowns than rows, the residuals alone would understate it.
    random = np.random.default_rng(3)
    table = wells(drawn(flat(), FREE, random), "mantle.top", 90, 400, random)
    physics = cf.Points(table, field="mantle.top")
    found = fit(flat(), FREE, {"wells": physics}, weights="auto")
    draws = [drawn(flat(), FREE, random) for _ in range(1200)]
    prior = np.cov(
        [m.sample("mantle.top", table["easting"], table["northing"]) for m in draws], rowvar=False
    )
    values, vectors = np.linalg.eigh(prior)
    scales = np.geomspace(0.3, 3, 300)
    variance = values + (400 * scales[:, None]) ** 2
    cost = np.sum(((table["value"] - 15e3) @ vectors) ** 2 / variance + np.log(variance), axis=1)
    assert found.fits["wells"].errors.scale == pytest.approx(scales[cost.argmin()], rel=0.08)
    assert found.fits["wells"].misfit.chi2 ** 0.5 < 0.8 * scales[cost.argmin()]


def test_outliers_do_not_inflate_a_robust_scale():
    _, grid, table = survey(1)
    table.loc[::15, "value"] += 8e3
    found = fit(flat(), FREE, data_sets(grid, table), weights="auto", loss="huber")
    assert found.fits["wells"].errors.scale == pytest.approx(1, abs=0.25)


def test_whitening_undoes_the_stated_correlation_on_a_grid_with_a_hole():
    points = np.stack(np.meshgrid(np.arange(30.0), np.arange(22.0)), axis=-1).reshape(-1, 2)
    points = points[np.hypot(*(points - [9, 12]).T) > 5]
    matrix = Neighbours(points).whitening(4.0, 0.95).toarray()
    spectrum = np.linalg.eigvalsh(matrix @ covariance(points, 4.0, 0.95) @ matrix.T)
    assert np.sqrt(np.mean((spectrum - 1) ** 2)) < 0.05
    assert 0.75 < spectrum.min() < spectrum.max() < 1.3


def test_a_grid_with_correlated_errors_does_not_drown_a_few_wells():
    random, start = np.random.default_rng(0), flat(2.5e3)
    truth = drawn(start, FREE, random)
    points = np.stack(np.meshgrid(*start.columns), axis=-1).reshape(-1, 2)
    noise = np.linalg.cholesky(covariance(points, 10e3, 0.95)) @ random.normal(size=len(points))
    table = wells(truth, "mantle.top", 60, 300, random)
    data = data_sets(gravity_grid(truth, 3 * noise.reshape(36, 48)), table, 3.0)
    plain = fit(start, FREE, data)
    assert plain.fits["wells"].misfit.chi2 > 2
    told = fit(start, FREE, data, errors={"gravity": cf.Errors(length=10e3, share=0.95)})
    found = fit(start, FREE, data, weights="auto")
    assert 5e3 < found.fits["gravity"].errors.length < 20e3
    for result in (told, found):
        assert error(result.model, truth) < 0.6 * error(plain.model, truth)
        assert result.fits["wells"].misfit.chi2 < 1.5


@pytest.mark.parametrize("wrong", [1 / 8, 1, 8])
def test_cross_validation_mends_a_prior_that_is_too_tight_or_too_loose(wrong):
    _, grid, table = survey(2)
    free = {"mantle.top": replace(MOHO, std=MOHO.std * wrong)}
    found = fit(flat(), free, data_sets(grid, table), cross_validation=cf.CrossValidation())
    assert 0.5 <= found.settings["prior_factor"] * wrong <= 2
    assert (
        found.settings["free"]["mantle.top"]["std"]
        == free["mantle.top"].std * found.settings["prior_factor"]
    )
    assert len(found.validation) >= 3


def test_data_without_noise_are_not_trusted_without_end():
    truth, _, table = survey()
    with pytest.warns(cf.CrustfitWarning, match="seems to hold no noise"):
        found = fit(flat(), FREE, data_sets(gravity_grid(truth), table), weights="auto")
    assert found.fits["gravity"].errors.scale == 0.02


def test_a_handful_of_rows_keeps_its_stated_errors():
    _, grid, table = survey()
    with pytest.warns(cf.CrustfitWarning, match="too few rows"):
        found = fit(flat(), FREE, data_sets(grid, table[:4]), weights="auto")
    assert found.fits["wells"].errors.scale == 1


def test_picks_cannot_have_correlated_errors():
    data = {"picks": cf.Traveltimes(picks([0, 0, 0], [9e3, 0, 0]).assign(time=1.5, sigma=0.1))}
    with pytest.raises(cf.InputError, match=r"data\.picks: correlated errors need one position"):
        fit(flat(), FREE, data, errors={"picks": cf.Errors(length=5e3)})
