"""The global searches: on functions with known minima, and on small crustfit problems."""

import numpy as np
import pandas as pd
import pytest
import typer
from scipy.spatial import KDTree
from scipy.stats import ks_2samp
from typer.testing import CliRunner

import crustfit
from crustfit import CrustfitWarning, InputError, Layer, Prior
from crustfit.cli import search as command
from crustfit.inversion.global_search import search
from crustfit.inversion.losses import huber
from crustfit.inversion.searches import METHODS, Plan, walk_cells
from crustfit.inversion.trials import Ensemble, Landscape


def landscape(residuals, start, reach, **options):
    start = np.array(start, dtype=float)

    def jacobian(x):
        steps = 1e-7 * np.eye(x.size)
        return np.nan_to_num([(residuals(x + h) - residuals(x - h)) / 2e-7 for h in steps]).T

    edge = np.full(start.size, reach)
    return Landscape(start, -edge, edge, residuals, jacobian, np.zeros((0, start.size)), **options)


def rastrigin(x):
    """About a hundred minima, the least at (1, 1)."""
    return 10 * np.append(x - 1, 20**0.5 * np.sin(np.pi * (x - 1)))


def goldstein_price(point):
    """Four minima: 3 at (0, -1), 30 at (-0.6, -0.4), 84 at (1.8, 0.2) and 840 at (1.2, 0.8)."""
    x, y = point
    a = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    b = 30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)
    return np.full(100, (a * b) ** 0.5)


def test_linearised_follows_rosenbrocks_valley_but_stays_in_a_false_minimum():
    valley = landscape(lambda x: 100 * np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]]), [-1.2, 1], 2)
    assert Plan("linearised").run(valley).mean == pytest.approx([1, 1], abs=1e-5)
    assert Plan("linearised").run(landscape(goldstein_price, [1.8, 0.2], 2)).misfits[0] > 83


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["annealing", "neighbourhood", "genetic"])
def test_each_global_method_leaves_a_false_minimum(method, seed):
    found = Plan(method, seed=seed).run(landscape(goldstein_price, [1.8, 0.2], 2))
    assert found.mean == pytest.approx([0, -1], abs=0.03)
    assert found.tried <= 1002


@pytest.mark.parametrize("seed", range(3))
def test_the_chain_solves_rastrigin(seed):
    found = Plan(seed=seed).run(landscape(rastrigin, [-3.1, -3.1], 5.12))
    assert found.mean == pytest.approx([1, 1], abs=1e-4)


@pytest.mark.parametrize("method", list(METHODS)[1:])
def test_a_method_starts_from_the_models_so_far_and_obeys_its_seed(method):
    bowl = landscape(lambda x: 3 * (x - 0.3), np.zeros(8), 1)
    alone, chained, again, other = (
        Plan(methods, 200, seed=seed).run(bowl)
        for methods, seed in ((method, 0), *((["linearised", method], s) for s in (0, 0, 1)))
    )
    assert np.array_equal(chained.models, again.models)
    assert not np.array_equal(chained.models, other.models)
    assert chained.misfits[0] < 1e-10 < alone.misfits[0]


def test_the_walk_is_uniform_in_its_voronoi_cell():
    random = np.random.default_rng(0)
    points = random.random((12, 3))
    tree, anywhere = KDTree(points), random.random((20_000, 3))
    walked = walk_cells(points, np.array([4, 7]), 2000, random).reshape(-1, 2, 3)
    for cell, steps in zip((4, 7), walked.swapaxes(0, 1), strict=True):
        assert (tree.query(steps)[1] == cell).all()
        inside = anywhere[tree.query(anywhere)[1] == cell]
        assert ks_2samp(steps[::4], inside).pvalue.min() > 0.001


def test_the_answer_weighs_distinct_models_by_their_misfits():
    pair = Ensemble(np.array([[0.0], [4.0]]), np.array([1.0, 3.0]), np.zeros(0), 2)
    assert np.ravel(pair.moments(pair.models)) == pytest.approx([1, 3**0.5])
    trough = landscape(lambda x: np.array([1, 30 * x[0], 0.01 * x[1]]), [0.5, 0.5], 1)
    found = Plan().run(trough)
    assert len(found.models) == 70
    assert KDTree(found.models).query(found.models, 2, p=np.inf)[0][:, 1].min() > 0.01
    tight, loose = found.moments(found.models)[1]
    assert tight < loose / 10
    assert not found.split


def test_a_mean_between_two_minima_is_noticed():
    twins = landscape(lambda x: np.array([1, 20 * (x[0] ** 2 - 0.25)]), [0.9], 1)
    assert Plan().run(twins).split
    assert not Plan(best=1).run(twins).split


@pytest.mark.parametrize("method", list(METHODS))
def test_losing_a_row_never_pays(method):
    # Beyond x = 0 the second row vanishes, and the first could be fitted exactly.
    def residuals(x):
        return np.array([10 * (x[0] - 0.5), 1e3 if x[0] < 0 else np.nan])

    assert (Plan(method, 200).run(landscape(residuals, [-0.5], 1)).models < 0).all()


def test_a_descent_takes_up_the_rows_that_it_gains():
    def residuals(x):
        return 100 * np.array([x[0] - 0.4, x[0] - 0.6 if x[0] > 0 else np.nan])

    found = Plan("linearised", best=1).run(landscape(residuals, [-0.5], 1))
    assert found.mean == pytest.approx([0.5], abs=1e-4)


def test_huber_descends_to_its_own_minimum():
    values = np.append(np.zeros(10), 100)
    found = Plan("linearised", best=1).run(landscape(lambda x: values - x, [5], 20, loss=huber))
    assert found.mean == pytest.approx([0.1345], abs=0.02)


def crust(moho, vp=6000):
    layers = [Layer("crust", top=0, vp=vp), Layer("mantle", top=moho, vp=8000)]
    return crustfit.CrustModel(region=(0, 120e3), spacing=10e3, base=90e3, layers=layers)


def first_arrivals():
    """Over a Moho at 12 km, by the closed forms. A deep Moho makes no first arrival here."""
    offset = np.linspace(10e3, 120e3, 8)
    time = np.minimum(offset / 6000, offset / 8000 + 2 * 12e3 * (6000**-2 - 8000**-2) ** 0.5)
    ends = {"source_easting": 0, "source_depth": 0, "receiver_easting": offset, "receiver_depth": 0}
    ends |= {"source_northing": 0, "receiver_northing": 0}
    return pd.DataFrame({**ends, "time": time, "sigma": 0.02})


FREE = {"mantle.top": Prior(std=10e3, bounds=(2e3, 80e3)), "crust.vp": Prior(std=300)}


def test_search_finds_the_moho_that_invert_cannot_see():
    problem = {"free": FREE, "data": {"picks": crustfit.Traveltimes(first_arrivals())}}
    with pytest.warns(CrustfitWarning):
        trapped = crustfit.invert(crust(35e3), **problem, progress=False)
    assert trapped.model.sample("mantle.top", 0, 0) == pytest.approx(35e3)
    found = search(crust(35e3), **problem, evaluations=40, progress=False)
    assert found.model.sample("mantle.top", 0, 0) == pytest.approx(12e3, abs=100)
    assert found.spread["mean"].tolist() == pytest.approx([12e3, 6000], rel=0.01)
    assert found.history[1].objective > 100 * found.history[-1].objective


def test_a_model_that_a_physics_refuses_is_passed_over():
    class Fussy(crustfit.Traveltimes):
        def predict(self, view, parameters):
            if view.model.sample("mantle.top", 0, 0) > 40e3:
                raise InputError("too deep.")
            return super().predict(view, parameters)

    problem = {"free": FREE, "data": {"picks": Fussy(first_arrivals())}, "progress": False}
    found = search(crust(35e3), **problem, methods="genetic,linearised", evaluations=20)
    assert found.model.sample("mantle.top", 0, 0) == pytest.approx(12e3, abs=100)


def dense_layer(top):
    layers = [Layer("cover", top=0, density=2400), Layer("basement", top=top, density=2700)]
    return crustfit.CrustModel(region=(0, 60e3), spacing=2e3, base=20e3, layers=layers)


def test_search_agrees_with_invert_where_there_is_one_minimum_and_a_trend():
    points = pd.DataFrame({"easting": np.linspace(2e3, 58e3, 20), "height": 100, "sigma": 0.2})
    top = pd.DataFrame({"easting": [0, 20e3, 40e3, 60e3], "value": [2e3, 3.5e3, 2.5e3, 2e3]})
    clean = crustfit.forward(dense_layer(top), data={"g": crustfit.Gravity(points)}).fits["g"]
    points["value"] = clean.predicted + 40 + 3e-4 * points["easting"]
    problem = {
        "free": {"basement.top": Prior(std=1e3, length=20e3, spacing=20e3)},
        "data": {"g": crustfit.Gravity(points, trend=1)},
        "progress": False,
    }
    steps = crustfit.invert(dense_layer(2.5e3), **problem, target_chi2=0)
    found = search(dense_layer(2.5e3), **problem, methods="linearised", best=1)
    assert found.history[-1].objective == pytest.approx(steps.history[-1].objective, rel=0.01)
    assert found.fits["g"].predicted == pytest.approx(steps.fits["g"].predicted, abs=0.02)
    assert found.spread["easting"].tolist() == top["easting"].tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": {"mantle.top": Prior(std=1e3, length=9e3, spacing=2e3)}}, "61 in mantle.top"),
        ({"free": {}}, "Nothing is free"),
        ({"methods": "anealing"}, "Did you mean 'annealing'"),
        ({"methods": []}, "no method"),
        ({"evaluations": 5}, "20 or more"),
        ({"seed": -1}, "seed = -1"),
        ({"loss": "l1"}, "no loss"),
    ],
)
def test_search_refuses(options, message):
    data = {"picks": crustfit.Traveltimes(first_arrivals())}
    with pytest.raises(InputError, match=message):
        search(crust(35e3), **{"free": FREE, "data": data, **options})


def test_the_command_stores_the_spread_and_does_not_overwrite(tmp_path):
    crustfit.save_model(crust(35e3), tmp_path / "start.nc")
    first_arrivals().to_csv(tmp_path / "picks.csv", index=False)
    (tmp_path / "job.toml").write_text(
        '[model]\nfile = "start.nc"\n[free."mantle.top"]\nstd = "10 km"\n'
        '[data.picks]\nphysics = "traveltime"\nfile = "picks.csv"\n'
    )
    app, out = typer.Typer(), tmp_path / "out"
    app.command()(command.search)
    words = [str(tmp_path / "job.toml"), "--out", str(out), "--evaluations", "20"]
    assert CliRunner().invoke(app, words).exit_code == 0
    assert pd.read_csv(out / "search-spread.csv")["mean"].item() == pytest.approx(12e3, abs=100)
    assert ", ".join(Plan().methods) in crustfit.load_result(out).stop_reason
    assert CliRunner().invoke(app, words).exit_code == 2
