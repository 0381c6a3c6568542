"""Uncertainties against dense algebra, and against the spread of synthetic truths."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from basins import MOHO, drawn, fit, flat, gravity_grid, wells
from scipy.linalg import block_diag
from typer.testing import CliRunner

import crustfit as cf
from crustfit.cli.commands import app
from crustfit.inversion import covariance
from crustfit.inversion.whitening import FreeField
from crustfit.physics import ModelView

FREE = {
    "mantle.top": cf.Prior(std=1e3, length=30e3, spacing=15e3),
    "crust.density": cf.Prior(std=15, length=25e3, spacing=15e3, levels=2),
}


def inverted(seed, free=FREE, start=None, **options):
    random, start = np.random.default_rng(seed), start or flat(7.5e3)
    truth = drawn(start, free, random)
    grid = gravity_grid(truth)
    data = {
        "gravity": cf.Gravity(
            grid + random.normal(0, 0.5, grid.shape), height=500, sigma=0.5, trend=1
        ),
        "wells": cf.Points(wells(truth, "mantle.top", 20, 200, random, 60e3), field="mantle.top"),
    }
    return truth, fit(start, free, data, **options)


def dense(result, names):
    """The prior covariance and the data's precision between all nodes, trends marginalised."""
    fields = [FreeField(result.start, name, prior) for name, prior in FREE.items()]
    root = block_diag(*(np.transpose([*map(f.change, np.eye(f.size))]) for f in fields))
    precision = 0
    for own in (result.fits[name] for name in names):
        view, sigma = ModelView(result.model, FREE), own.observations.sigma[:, None]
        prediction = own.physics.predict(view, np.array([*own.parameters.values()]))
        jacobian = prediction.jacobian @ np.eye(view.size) / sigma
        if own.parameters:
            trend = prediction.parameter_jacobian.toarray() / sigma
            jacobian -= trend @ np.linalg.lstsq(trend, jacobian)[0]
        precision = precision + jacobian.T @ jacobian
    return np.linalg.inv(np.linalg.inv(root @ root.T) + precision), precision


def joined(result, key, **where):
    return np.concatenate(
        [result.uncertainty.fields[n][key].sel(where).values.ravel() for n in FREE]
    )


@pytest.fixture(scope="module")
def result():
    return cf.add_uncertainty(inverted(0)[1], points=[("mantle.top", 44e3, 61e3)], progress=False)


def test_everything_matches_the_dense_solution(result):
    posterior, precision = dense(result, ["gravity", "wells"])
    np.testing.assert_allclose(joined(result, "std"), np.sqrt(np.diag(posterior)), rtol=0.01)
    resolution = posterior @ precision
    np.testing.assert_allclose(joined(result, "resolution"), np.diag(resolution), atol=0.005)
    spread = resolution[:, 4 * 9 + 3]
    np.testing.assert_allclose(joined(result, "point_spread"), spread, atol=0.005)
    assert result.uncertainty.fields["mantle.top"]["point_northing"].item() == 60e3
    for name, other in (("gravity", "wells"), ("wells", "gravity")):
        expected = np.sqrt(np.diag(dense(result, [other])[0]))
        np.testing.assert_allclose(
            joined(result, "std_without", data_set=name), expected, rtol=0.01
        )


def test_samples_make_up_for_too_few_directions(result, monkeypatch):
    monkeypatch.setattr(covariance, "_MOST_DIRECTIONS", 48)
    rough = cf.add_uncertainty(result, samples=600, progress=False)
    expected = np.sqrt(np.diag(dense(result, ["gravity", "wells"])[0]))
    np.testing.assert_allclose(joined(rough, "std"), expected, rtol=0.1)
    models = cf.sample_models(rough)
    drawn_nodes = [np.concatenate([m.field(name).values.ravel() for name in FREE]) for m in models]
    np.testing.assert_allclose(np.std(drawn_nodes, axis=0), expected, rtol=0.12)


def test_95_percent_intervals_cover_truths_drawn_from_the_prior():
    inside = {name: [] for name in FREE}
    for seed in range(30):
        truth, found = inverted(seed)
        # The dense test above ties these to `add_uncertainty`, at a tenth of its cost.
        std = np.split(np.sqrt(np.diag(dense(found, ["gravity", "wells"])[0])), [63])
        for name, own in zip(FREE, std, strict=True):
            missed = np.abs(found.model.field(name).values - truth.field(name).values).ravel()
            inside[name].append(np.mean(missed < 1.96 * own))
    assert all(0.90 <= np.mean(shares) <= 0.98 for shares in inside.values()), inside


@pytest.mark.study
@pytest.mark.parametrize("weights", ["stated", "auto"])
@pytest.mark.filterwarnings("ignore::crustfit.CrustfitWarning")
def test_coverage_on_finer_nodes(weights):
    free = {"mantle.top": MOHO, "crust.density": cf.Prior(std=15, length=20e3, spacing=7.5e3)}
    inside = []
    for seed in range(40):
        truth, found = inverted(seed, free, flat(), weights=weights)
        maps = cf.add_uncertainty(found, progress=False).uncertainty.fields
        missed = {n: np.abs(found.model.field(n).values - truth.field(n).values)[0] for n in free}
        inside.append([np.mean(missed[n] < 1.96 * maps[n]["std"].values) for n in free])
    print(weights, np.mean(inside, axis=0))
    np.testing.assert_allclose(np.mean(inside, axis=0), 0.94, atol=0.04)


def test_a_smooth_field_reports_the_spread_of_its_values():
    start = flat(7.5e3, smooth=True)
    found = cf.add_uncertainty(inverted(1, start=start)[1], samples=400, progress=False)
    std = found.uncertainty.fields["crust.density"]["std"].sel(level=0, northing=45e3)
    values = [m.sample("density", std["easting"], 45e3, 0) for m in cf.sample_models(found)]
    np.testing.assert_allclose(np.std(values, axis=0), std, rtol=0.12)


JOB = """
[model]
region = [0, "120 km", 0, "90 km"]
spacing = "7.5 km"
base = "30 km"
layers = [{ name = "crust", top = 0, vp = 6000 }, { name = "mantle", top = "15 km", vp = 8000 }]
[free."mantle.top"]
std = 1000
length = "30 km"
spacing = "15 km"
bounds = [5000, inf]
[free."crust.vp"]
std = 100
[data.wells]
physics = "points"
file = "wells.csv"
field = "mantle.top"
errors = { scale = 2 }
[data.log]
physics = "points"
file = "log.csv"
field = "crust.vp"
sigma = 100
"""


def test_the_command_follows_a_moved_job_and_notices_changed_data(tmp_path):
    def run(*words):
        return CliRunner().invoke(app, [*map(str, words)])

    home = tmp_path / "before"
    home.mkdir()
    (home / "job.toml").write_text(JOB)
    (home / "wells.csv").write_text("easting,northing,value,sigma\n45000,30000,15500,250\n")
    (home / "log.csv").write_text("easting,northing,value\n5000,3000,6100\n")
    assert run("invert", home / "job.toml", "--out", home / "out").exit_code == 0
    (home / "job.toml").write_text("# since given to another run")
    home = shutil.move(home, tmp_path / "after")
    done = run("uncertainty", home / "out", "--point", "mantle.top,45000,30000")
    assert done.exit_code == 0, done.output
    with xr.open_dataset(home / "out/uncertainty.nc", group="mantle.top") as maps:
        at_well = maps["std"].sel(easting=45e3, northing=30e3)
        assert at_well == pytest.approx((1000**-2 + 500**-2) ** -0.5)
    stored = cf.load_result(home / "out")
    assert stored.uncertainty.fields["crust.vp"]["std"] == pytest.approx(100 / 2**0.5)
    assert len(cf.sample_models(stored)) == 32
    summary = json.loads((home / "out/summary.json").read_text())
    assert summary["data"]["wells"]["errors"]["scale"] == 2

    (home / "log.csv").write_text("easting,northing,value\n5000,3000,6200\n")
    refused = run("uncertainty", home / "out")
    assert refused.exit_code == 2 and "log.csv has changed" in refused.output


def test_a_stored_result_takes_its_own_data_only(result, tmp_path):
    from crustfit.formats.result_folder import write_result

    write_result(result, tmp_path)
    stored = cf.load_result(tmp_path)
    xr.testing.assert_equal(
        stored.uncertainty.fields["crust.density"], result.uncertainty.fields["crust.density"]
    )
    with pytest.raises(cf.InputError, match="needs its data sets again"):
        cf.add_uncertainty(stored)
    other = {name: own.physics for name, own in inverted(5)[1].fits.items()}
    with pytest.raises(cf.InputError, match=r"data\.wells is not what"):
        cf.add_uncertainty(stored, data=other)
