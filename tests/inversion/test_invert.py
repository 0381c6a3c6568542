import numpy as np
import pandas as pd
import prism_reference
import pytest
from crusts import FIELD, grid_of, picks, stations, varied_crust
from scipy import optimize, special
from scipy.sparse.linalg import aslinearoperator

from crustfit import (
    CrustfitWarning,
    CrustModel,
    Gravity,
    Holdout,
    InputError,
    Layer,
    Magnetic,
    Points,
    Prior,
    Traveltimes,
    invert,
)
from crustfit.inversion.problem import Problem
from crustfit.inversion.whitening import FreeField
from crustfit.physics import Prediction, Sampled

REGION = (0, 240e3, 0, 160e3)
MOHO = Prior(std=4e3, length=40e3, spacing=10e3)


def crust(moho=30e3, contrast=400):
    layers = [
        Layer("crust", top=0, vp=6000, density=2900),
        Layer("mantle", top=moho, vp=8000, density=2900 + contrast),
    ]
    return CrustModel(region=REGION, spacing=8e3, base=60e3, layers=layers)


def wells(count=40, seed=0, sigma=300):
    random = np.random.default_rng(seed)
    easting, northing = random.uniform(REGION[::2], REGION[1::2], (count, 2)).T
    depth = 30e3 + 4e3 * np.sin(easting / 50e3) * np.cos(northing / 60e3)
    value = depth + random.normal(0, sigma, count)
    return pd.DataFrame({"easting": easting, "northing": northing, "value": value, "sigma": sigma})


def fit(table, prior=MOHO, model=None, **options):
    data = {"wells": Points(table, field="mantle.top")}
    options = {"progress": False, "target_chi2": 0, **options}
    return invert(model or crust(), free={"mantle.top": prior}, data=data, **options)


def moho_of(result):
    return result.model.fields["mantle.top"].values


def covariance(field):
    factor = np.column_stack([field.change(unit) for unit in np.eye(field.size)])
    return factor @ factor.T


def test_the_prior_has_the_stated_deviation_and_length():
    field = FreeField(crust(), "mantle.top", Prior(std=4e3, length=24e3, spacing=4e3))
    middle = 20 * 61 + 30
    row = field.change(field.adjoint(np.eye(field.size)[middle])).reshape(41, 61) / 4e3**2
    x = 1.6577 * np.arange(1, 13) / 6
    assert x[5] * special.k1(x[5]) == pytest.approx(1 / np.e, rel=1e-3)
    assert row[20, 31:43] == pytest.approx(x * special.k1(x), abs=0.02)
    assert row[21:33, 30] == pytest.approx(x * special.k1(x), abs=0.02)
    assert np.diag(covariance(FreeField(crust(), "mantle.top", MOHO))) == pytest.approx(4e3**2)


def test_levels_correlate_over_the_vertical_length():
    field = FreeField(crust(), "crust.vp", Prior(std=100, levels=3, vertical_length=15e3))
    assert covariance(field)[0] == pytest.approx(1e4 * np.exp([0, -1, -2]))


def test_a_linear_problem_reaches_the_kriging_estimate():
    table, field = wells(), FreeField(crust(), "mantle.top", MOHO)
    reading = field.start.weights(table["easting"], table["northing"]).toarray()
    cross = covariance(field) @ reading.T
    weights = np.linalg.solve(reading @ cross + 300**2 * np.eye(40), table["value"] - 30e3)
    result = fit(table)
    assert moho_of(result).ravel() == pytest.approx(30e3 + cross @ weights, abs=20)
    assert result.stop_reason.startswith(("converged", "no step"))


@pytest.mark.parametrize(("contrast", "anomaly"), [(400, 16.774), (200, 8.387)])
def test_wide_uplifts_invert_to_their_height(contrast, anomaly):
    flat = 41.93586e-6 * (2900 * 60e3 + contrast * 30e3)
    table = stations(np.linspace(0, 240e3, 7), 50e3, 0).assign(value=flat + anomaly, sigma=0.01)
    result = invert(
        crust(contrast=contrast),
        free={"mantle.top": Prior(std=5e3)},
        data={"gravity": Gravity(table)},
        progress=False,
    )
    assert moho_of(result).item() == pytest.approx(29e3, abs=2)


def test_a_moho_comes_back_from_harmonicas_gravity_and_a_few_wells():
    nodes = crust().columns
    truth = crust(
        grid_of(
            lambda x, y: 32e3 - 6e3 * np.exp(-((x - 90e3) ** 2 + (y - 100e3) ** 2) / 40e3**2),
            *nodes,
        )
    )
    table = stations(*np.random.default_rng(0).uniform(0, (240e3, 160e3, 2e3), (300, 3)).T)
    table["value"] = prism_reference.gravity(truth, table) - 7000
    depths = wells(3)
    depths["value"] = truth.sample("mantle.top", depths["easting"], depths["northing"])
    data = {"g": Gravity(table, sigma=0.05, trend=0), "wells": Points(depths, field="mantle.top")}
    result = invert(crust(), free={"mantle.top": MOHO}, data=data, progress=False)
    x, y = np.meshgrid(*nodes)
    error = result.model.sample("mantle.top", x, y) - truth.sample("mantle.top", x, y)
    assert np.sqrt(np.mean(error**2)) < 300
    assert "fitted to chi-squared 1" in result.stop_reason


def closed_form_picks(moho, offsets, phase):
    time = {
        "refraction:mantle": offsets / 8100 + 2 * moho * np.sqrt(6200**-2 - 8100**-2),
        "reflection:mantle": np.hypot(offsets, 2 * moho) / 6200,
    }[phase]
    receivers = np.outer(offsets, [0.8, 0.6, 0])
    return picks([0, 0, 0], receivers, phase).assign(time=time, sigma=0.01)


@pytest.mark.filterwarnings("ignore:.*share one delay")
def test_velocities_moho_and_a_station_delay_come_back_from_closed_form_times():
    table = pd.concat(
        [
            closed_form_picks(36e3, np.linspace(120e3, 250e3, 12), "refraction:mantle"),
            closed_form_picks(36e3, np.linspace(10e3, 200e3, 12), "reflection:mantle"),
        ]
    ).assign(receiver=["slow", "b", "b", "b"] * 6)
    table["time"] += np.where(table["receiver"] == "slow", 0.3, 0)
    free = {"mantle.top": Prior(std=8e3), "crust.vp": Prior(std=500), "mantle.vp": Prior(std=300)}
    data = {"picks": Traveltimes(table, receiver_delays=0.2)}
    result = invert(crust(), free=free, data=data, progress=False, target_chi2=0)
    found = [result.model.fields[name].values.item() for name in free]
    assert found == pytest.approx([36e3, 6200, 8100], rel=0.01)
    delays = result.fits["picks"].parameters
    assert delays["receiver:slow"] - delays["receiver:b"] == pytest.approx(0.3, abs=0.005)


def test_losing_rays_is_not_a_better_fit():
    # These picks are so late that the Moho which fits them would put them inside the critical
    # distance. With them gone the misfit would be nothing at all.
    table = closed_form_picks(50e3, np.linspace(75e3, 80e3, 10), "refraction:mantle")
    data = {"picks": Traveltimes(table)}
    with pytest.warns(CrustfitWarning, match="chi-squared ends at"):
        result = invert(crust(), free={"mantle.top": Prior(std=10e3)}, data=data, progress=False)
    assert result.fits["picks"].misfit.failed == 0
    assert 30e3 < moho_of(result).item() < 75e3 / 2 / np.tan(np.arcsin(0.75)) + 10


@pytest.mark.filterwarnings("ignore:.*chi-squared ends")
def test_the_huber_loss_resists_outliers():
    clean = wells(300)
    dirty = clean.assign(value=clean["value"] + np.where(np.arange(300) % 20 == 0, 15e3, 0))
    prior = Prior(std=3e3, length=120e3, spacing=20e3)
    squared, huber = (
        np.std(moho_of(fit(dirty, prior, loss=loss)) - moho_of(fit(clean, prior)))
        for loss in ("squared", "huber")
    )
    assert huber < squared / 5


@pytest.mark.filterwarnings("ignore:.*chi-squared ends")
def test_bounds_hold_and_are_reported():
    prior = Prior(std=4e3, length=40e3, spacing=10e3, bounds=(28e3, 32e3))
    with pytest.warns(CrustfitWarning, match="held at a bound"):
        result = fit(wells(), prior)
    assert [moho_of(result).min(), moho_of(result).max()] == [28e3, 32e3]
    inside = wells()["value"].between(28.5e3, 31.5e3)
    assert np.std(result.fits["wells"].residual[inside]) < 300


@pytest.mark.filterwarnings("ignore:.*(held at a bound|chi-squared ends)")
@pytest.mark.parametrize("seed", range(20))
def test_bounded_steps_reach_scipys_bounded_least_squares(seed):
    random = np.random.default_rng(seed)
    layers = [Layer(f"l{n}", top=3e3 * n, susceptibility=0.02) for n in range(6)]
    model = CrustModel(region=REGION, spacing=8e3, base=60e3, layers=layers)
    names = [f"{name}.susceptibility" for name in model.names]
    # Nearly parallel columns make the unbounded step far too long.
    design = 1e3 * (random.normal(size=(40, 1)) + 0.1 * random.normal(size=(40, 6)))
    observed = design @ random.normal(0.02, 0.05, 6)

    class Mixture(Points):
        def predict(self, view, parameters):
            mixed = Sampled.concatenate([view.sample(name, 0, 0) for name in names]).combined(
                design
            )
            return Prediction(mixed.values, aslinearoperator(mixed.derivative))

    data = {"mix": Mixture(wells().assign(value=observed, sigma=1), field=names[0])}
    free = dict.fromkeys(names, Prior(std=0.05, bounds=(0, 1)))
    result = invert(model, free=free, data=data, progress=False, target_chi2=0)
    stacked = np.vstack([design, np.eye(6) / 0.05]), np.r_[observed, np.full(6, 0.02 / 0.05)]
    best = 2 * optimize.lsq_linear(*stacked, bounds=(0, 1), tol=1e-12).cost
    found = [result.model.fields[name].values.item() for name in names]
    assert np.sum((stacked[0] @ found - stacked[1]) ** 2) == pytest.approx(best, rel=0.02)


@pytest.mark.filterwarnings("ignore:.*chi-squared ends")
def test_data_cannot_make_interfaces_cross():
    result = fit(wells().assign(value=lambda table: 3 * (table["value"] - 30e3)), model=crust(5e3))
    x, y = np.meshgrid(np.linspace(0, 240e3, 100), np.linspace(0, 160e3, 70))
    assert result.model.sample("mantle.top", x, y).min() == 0


def test_freeing_a_field_on_coarse_nodes_keeps_its_detail():
    nodes = np.linspace(0, 240e3, 38), np.linspace(0, 160e3, 24)
    model = crust(grid_of(lambda x, y: 30e3 + 1e3 * np.sin(x + y), *nodes))
    table = wells()
    table["value"] = 500 + model.sample("mantle.top", table["easting"], table["northing"])
    result = fit(table, Prior(std=4e3, length=1e7, spacing=70e3), model)
    x, y = np.meshgrid(*nodes)
    change = result.model.sample("mantle.top", x, y) - model.sample("mantle.top", x, y)
    assert change == pytest.approx(500, abs=1)


def test_scaling_data_and_errors_together_changes_nothing():
    class InMillimetres(Points):
        def predict(self, view, parameters):
            metres = super().predict(view, parameters)
            return type(metres)(1000 * metres.values, 1000 * metres.jacobian)

    table = wells().assign(value=lambda table: 1000 * table["value"], sigma=300e3)
    data = {"wells": InMillimetres(table, field="mantle.top")}
    scaled = invert(crust(), free={"mantle.top": MOHO}, data=data, progress=False, target_chi2=0)
    assert moho_of(scaled) == pytest.approx(moho_of(fit(wells())), rel=1e-6)


def test_held_out_rows_are_predicted_but_have_no_influence():
    holdout = {"wells": Holdout(block=30e3, fraction=0.3)}
    result = fit(wells(200), holdout=holdout)
    left_out = result.fits["wells"].held_out
    blocks = (wells(200)[["easting", "northing"]] // 30e3).apply(tuple, axis=1)
    assert set(blocks[left_out]).isdisjoint(blocks[~left_out])
    assert moho_of(result) == pytest.approx(moho_of(fit(wells(200)[~left_out])), abs=1e-3)
    start, end = (result.history[n].holdout["wells"] for n in (0, -1))
    assert end.count == left_out.sum()
    assert end.rms < start.rms / 2


@pytest.mark.filterwarnings("ignore:.*chi-squared ends")
def test_progress_and_the_reason_for_stopping(capsys):
    result = fit(wells(), max_iterations=1, progress=True)
    assert (result.iterations, result.stop_reason) == (1, "reached the limit of 1 iterations")
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 2
    assert f"{result.fits['wells'].misfit.chi2:.2f}" in lines[1]


@pytest.mark.filterwarnings("ignore:.*above the model's surface")
def test_the_joint_jacobian_passes_adjoint_and_taylor_tests():
    random = np.random.default_rng(0)
    table = stations(*random.uniform(0, (160e3, 120e3, 900), (30, 3)).T).assign(value=0, sigma=2)
    data = {"g": Gravity(table, trend=1), "m": Magnetic(table, field=FIELD, trend=0)}
    free = {
        "crust.vp": Prior(std=100, length=50e3, spacing=30e3, levels=4),
        "mantle.top": Prior(std=1e3, length=50e3, spacing=25e3, bounds=(26.5e3, 33.2e3)),
        "crust.susceptibility": Prior(std=0.01),
    }
    problem = Problem(varied_crust(), free, data, {})
    at = problem.evaluate(random.normal(size=problem.penalised.size))
    nodes = problem.unclipped(at.unknowns)
    moving = (at.low < nodes) & (nodes < at.high)
    assert not moving.all()
    jacobian = problem.jacobian(at, moving)
    y, x = (random.normal(size=size) for size in jacobian.shape)
    assert y @ jacobian.matvec(x) == pytest.approx(jacobian.rmatvec(y) @ x, rel=1e-9)
    ahead, behind = (problem.residual(problem.evaluate(at.unknowns + h * x)) for h in (1e-3, -1e-3))
    assert (behind - ahead) / 2e-3 == pytest.approx(jacobian.matvec(x), rel=1e-4, abs=1e-4)


def test_a_field_that_no_data_see_is_noticed():
    free = {"mantle.top": MOHO, "crust.vp": Prior(std=100)}
    with pytest.warns(CrustfitWarning, match="crust.vp is free, but"):
        invert(crust(), free=free, data={"w": Points(wells(), field="mantle.top")}, progress=False)


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda: fit(wells().drop(columns="sigma")), "Give `sigma` for data.wells"),
        (lambda: fit(wells().drop(columns="value")), "no observed 'value'"),
        (lambda: fit(wells(), loss="hubber"), "Did you mean 'huber'"),
        (lambda: fit(wells(), Prior(std=1, bounds=(0, 10))), "outside its bounds"),
        (lambda: fit(wells(), Prior(std=1, levels=3)), "cannot have levels"),
        (lambda: fit(wells(), Prior(std=1, spacing=10, length=40)), '"10 km"'),
        (lambda: fit(wells(), holdout={"well": Holdout(by="x")}), "Did you mean 'wells'"),
        (lambda: Prior(std=1, spacing=1e4), "Add `length`"),
        (lambda: Prior(std=1, spacing=1e4, length=40), '"40 km"'),
        (lambda: Prior(std=-1), "positive"),
    ],
)
def test_bad_input(run, message):
    with pytest.raises(InputError, match=message):
        run()
