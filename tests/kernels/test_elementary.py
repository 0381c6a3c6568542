import numpy as np
import pytest
from numpy.polynomial import chebyshev

from crustfit.kernels.chebyshev import gather_terms, spread_terms
from crustfit.kernels.elementary import arctan_ratio, log_ratio

RANDOM = np.random.default_rng(0)


def test_log_is_good_to_rounding():
    pairs = 10 ** np.r_[RANDOM.uniform(-100, 100, (1000, 2)), RANDOM.uniform(0, 1, (3000, 2))]
    expected = np.log(pairs[:, 0] / pairs[:, 1])
    found = [log_ratio(a, b, a - b) for a, b in pairs]
    assert found == pytest.approx(expected, rel=2e-15, abs=3e-16)
    assert log_ratio(3.0, 3.0, 3e-20) == pytest.approx(1e-20, rel=1e-15, abs=0)


def test_arctangent_is_good_to_rounding():
    pairs = RANDOM.normal(size=(3000, 2)) * 10 ** RANDOM.uniform(-2, 2, (3000, 2))
    expected = np.arctan(pairs[:, 0] / pairs[:, 1])
    assert [arctan_ratio(*pair) for pair in pairs] == pytest.approx(expected, rel=1e-15, abs=0)
    assert [arctan_ratio(a, 0.0) for a in (-2.0, 0.0, 3.0)] == [-np.pi / 2, 0, np.pi / 2]


def test_series_match_numpy_and_gathering_is_their_adjoint():
    terms, argument = RANDOM.normal(size=(9, 600)), RANDOM.uniform(-1, 1, (3, 600))
    # The first three maps weigh each step's polynomials, and the last three their slopes.
    series, maps = (argument, np.ones((3, 600)), np.eye(3, 6), np.eye(3, 6, 3)), np.zeros((6, 600))
    spread_terms(series, maps, 0, terms)
    value, slope = maps[:3], maps[3:]
    assert value == pytest.approx(chebyshev.chebval(argument, terms, tensor=False))
    assert slope == pytest.approx(
        chebyshev.chebval(argument, chebyshev.chebder(terms), tensor=False)
    )
    weights, gathered = RANDOM.normal(size=(6, 600)), np.zeros((9, 600))
    gather_terms(series, weights, 0, gathered)
    assert np.vdot(gathered, terms) == pytest.approx(np.vdot(weights, maps))
