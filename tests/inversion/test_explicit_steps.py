"""Damping and smoothing, uneven nodes, and the subspace step, against dense algebra."""

import numpy as np
import pytest
from crusts import stations
from scipy.special import k1

import crustfit as cf
from crustfit.inversion.directions import subspace_step
from crustfit.inversion.whitening import FreeField


def slab(region=(0, 50e3, 0, 30e3)):
    layers = [cf.Layer("crust", top=0, vp=[6000, 6500, 6800]), cf.Layer("mantle", top=30e3, vp=8e3)]
    return cf.CrustModel(region=region, spacing=5e3, base=50e3, layers=layers)


def covariance(field):
    root = np.column_stack([field.change(unit) for unit in np.eye(field.size)])
    adjoint = np.column_stack([field.adjoint(unit) for unit in np.eye(len(root))])
    np.testing.assert_allclose(adjoint, root.T, atol=1e-9)
    return root @ root.T


def test_damping_and_smoothing_weigh_the_change_and_its_second_differences():
    prior = cf.Prior(std=200, spacing=10e3, damping=2.0, smoothing=30.0)
    found = covariance(FreeField(slab(), "crust.vp", prior))
    units = np.eye(3 * 4 * 6).reshape(3, 4, 6, -1)
    precision = 2 * np.eye(72)
    for axis in range(3):
        padded = np.pad(units, [(1, 1) if n == axis else (0, 0) for n in range(4)], mode="edge")
        second = np.diff(padded, 2, axis=axis).reshape(72, 72)
        precision += 30 * second.T @ second
    np.testing.assert_allclose(found, 200**2 * np.linalg.inv(precision), atol=1e-6)


def test_a_profile_has_the_stated_correlation_on_even_and_uneven_nodes():
    model, x = slab((0, 400e3)), np.array([0, 5e3, 12e3, 40e3])
    uneven = covariance(FreeField(model, "mantle.top", cf.Prior(std=2, length=12e3, nodes=x)))
    np.testing.assert_allclose(np.diag(uneven), 4)
    assert uneven[0, 2] / 4 == pytest.approx(np.exp(-1), abs=1e-3)
    even = covariance(FreeField(model, "mantle.top", cf.Prior(std=2, length=12e3, spacing=1e3)))
    scaled = 1.6577 * x[1:] / 12e3
    np.testing.assert_allclose(even[200, [205, 212, 240]] / 4, scaled * k1(scaled), atol=0.01)


def test_a_full_subspace_solves_the_system_and_a_small_one_serves_each_class():
    random = np.random.default_rng(0)
    factor = random.normal(size=(12, 12))
    hessian, descent = factor @ factor.T + np.eye(12), random.normal(size=12)
    classes = [np.arange(12) < 9, np.arange(12) >= 9]
    full = subspace_step(hessian.__matmul__, classes, descent, 12)
    np.testing.assert_allclose(full, np.linalg.solve(hessian, descent), atol=1e-9)
    remainder = descent - hessian @ subspace_step(hessian.__matmul__, classes, descent, 2)
    np.testing.assert_allclose([remainder @ (descent * part) for part in classes], 0, atol=1e-9)


@pytest.mark.filterwarnings("ignore:.*chi-squared ends")
def test_subspace_steps_reach_the_model_of_conjugate_gradients():
    x, y = np.random.default_rng(1).uniform(0, 30e3, size=(2, 40))
    table = stations(x, y, 0).assign(value=30e3 + 2e3 * np.sin(x / 9e3), sigma=200.0)

    def fitted(**options):
        result = cf.invert(
            slab(),
            free={"mantle.top": cf.Prior(std=2e3, length=15e3, spacing=5e3)},
            data={"depths": cf.Points(table, field="mantle.top")},
            target_chi2=0,
            progress=False,
            **options,
        )
        return result.model.sample("mantle.top", x, y)

    np.testing.assert_allclose(fitted(subspace=10), fitted(), atol=20)
    assert np.abs(fitted(subspace=1, max_iterations=1) - fitted(max_iterations=1)).max() > 50


@pytest.mark.parametrize(
    "options",
    [
        {"length": 1e4, "smoothing": 1},
        {"damping": 0},
        {"nodes": [2, 1], "length": 5},
        {"nodes": [1]},
    ],
)
def test_contradictory_priors_are_refused(options):
    with pytest.raises(cf.InputError):
        cf.Prior(std=1, **options)
