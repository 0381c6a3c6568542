"""A stopped run goes on to the same model, and nothing that was written is lost."""

import errno
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from basins import MOHO, drawn, fit, flat, gravity_grid, wells
from crusts import picks, predict
from typer.testing import CliRunner

import crustfit as cf
from crustfit.cli.commands import app
from crustfit.formats import checkpoint_file

JOB = """
[model]
region = [0, "120 km", 0, "90 km"]
spacing = "5 km"
base = "30 km"
layers = [
    { name = "crust", top = 0, vp = 6200, density = 2800 },
    { name = "mantle", top = "15 km", vp = 8000, density = 3250 },
]
[free."mantle.top"]
std = 1500
length = "30 km"
spacing = "7.5 km"
[data.gravity]
physics = "gravity"
file = "gravity.nc"
height = 500
sigma = 0.5
trend = 0
[data.picks]
physics = "traveltime"
file = "picks.csv"
[inversion]
weights = "auto"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A synthetic job, and in `whole` its unbroken run."""
    home, random = tmp_path_factory.mktemp("job"), np.random.default_rng(0)
    truth = drawn(flat(), {"mantle.top": MOHO}, random)
    cf.write_grid(gravity_grid(truth, random.normal(0, 0.5, (18, 24))), home / "gravity.nc")
    table = picks(*random.uniform(0, [120e3, 90e3, 0], (2, 150, 3)), "reflection:mantle")
    table["time"] = predict(truth, cf.Traveltimes(table)) + random.normal(0, 0.05, 150)
    table.assign(sigma=0.05).to_csv(home / "picks.csv", index=False)
    (home / "job.toml").write_text(JOB)
    assert invert(home, "whole").exit_code == 0
    return home


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("crustfit.job.output._save_report", lambda result, out: Path(out))


def invert(home, out, *options):
    return CliRunner().invoke(
        app, ["invert", str(home / "job.toml"), "--out", str(home / out), *options]
    )


def assert_same(home, out):
    whole, resumed = (cf.load_result(home / name) for name in ("whole", out))
    np.testing.assert_array_equal(*(r.model.field("mantle.top").values for r in (whole, resumed)))
    assert (whole.history, whole.stop_reason) == (resumed.history, resumed.stop_reason)
    assert whole.fits["gravity"].errors == resumed.fits["gravity"].errors


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_process_resumes_to_the_same_bits(folder, blow):
    command = [sys.executable, "-c", "from crustfit.cli import main; main()", "invert"]
    with subprocess.Popen(
        [*command, folder / "job.toml", "--out", folder / blow.name],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A process started in the background would ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stdout if line.startswith("iteration  1"))
        process.send_signal(blow)
        said = process.communicate()[1]
    if blow == signal.SIGINT:
        assert process.returncode == 130 and "--resume" in said and "Traceback" not in said
    assert not (folder / blow.name / "summary.json").exists()
    assert "--resume" in invert(folder, blow.name).output
    done = invert(folder, blow.name, "--resume")
    assert done.exit_code == 0 and "iteration  0" not in done.output
    assert_same(folder, blow.name)


def test_a_run_killed_while_it_wrote_its_result_or_before_anything_resumes(folder):
    shutil.copytree(folder / "whole", folder / "late", ignore=shutil.ignore_patterns("*.html"))
    (folder / "late/summary.json").rename(folder / f"late/.{'0' * 32}.part")
    for out in ("late", "early", "late"):
        assert invert(folder, out, "--resume").exit_code == 0
        assert_same(folder, out)
    assert not list((folder / "late").glob("*.part"))
    assert len(list((folder / "late").glob("picks.csv.*.old"))) == 1
    written = (folder / "whole/summary.json").stat().st_mtime_ns
    assert invert(folder, "whole", "--resume").exit_code == 0
    assert (folder / "whole/summary.json").stat().st_mtime_ns == written
    refused = invert(folder, "late")
    assert refused.exit_code == 2 and "already holds a result" in refused.output


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("picks.csv", ",0.05\n", ",0.06\n", "data.picks has changed"),
        ("job.toml", "vp = 8000", "vp = 8050", "the starting mantle.vp has changed"),
        ("job.toml", "std = 1500", "std = 1600", "`free` has changed"),
        ("job.toml", '"picks.csv"', '"picks.csv"\ntolerance = 1e-3', "An option of data.picks"),
    ],
)
def test_changed_inputs_are_named(folder, tmp_path, file, old, new, named):
    home = shutil.copytree(folder, tmp_path / "copy")
    (home / file).write_text((home / file).read_text().replace(old, new, 1))
    before = (home / "whole/model.nc").read_bytes()
    done = invert(home, "whole", "--resume")
    assert done.exit_code == 2 and named in done.output
    assert (home / "whole/model.nc").read_bytes() == before


def small(**options):
    random = np.random.default_rng(1)
    truth = drawn(flat(), {"mantle.top": MOHO}, random)
    data = {
        "gravity": cf.Gravity(
            gravity_grid(truth, random.normal(0, 1, (18, 24))), height=500, sigma=1, trend=0
        ),
        "wells": cf.Points(wells(truth, "mantle.top", 40, 300, random), field="mantle.top"),
    }
    return fit(
        flat(), {"mantle.top": cf.Prior(std=6e3, length=30e3, spacing=15e3)}, data, **options
    )


@pytest.mark.filterwarnings("ignore:.*chi-squared ends")
def test_a_full_disk_leaves_the_last_good_checkpoint(tmp_path, monkeypatch):
    write, calls = checkpoint_file.write_netcdf, []

    def filling(dataset, path, crs):
        calls.append(write(dataset, path, crs=crs))
        if len(calls) > 2:
            path.write_bytes(path.read_bytes()[:100])
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.warns(cf.CrustfitWarning, match="No space left"):
        patch.setattr(checkpoint_file, "write_netcdf", filling)
        whole = small(checkpoint=cf.Checkpoint(tmp_path / "state.nc"))
    assert [path.name for path in tmp_path.iterdir()] == ["state.nc"]
    again = cf.Checkpoint(tmp_path / "state.nc", resume=True)
    assert len(again.load()["history"]) == 2 < len(whole.history)
    assert small(checkpoint=again).history == whole.history


@pytest.mark.filterwarnings("ignore:.*chi-squared ends")
def test_a_cross_validated_run_resumes_and_a_limit_can_be_raised(tmp_path):
    options = {
        "cross_validation": cf.CrossValidation(),
        "checkpoint": cf.Checkpoint(tmp_path / "a.nc", resume=True),
    }
    whole, again = small(**options), small(**options)
    assert whole.settings["prior_factor"] != 1
    assert (again.history, again.validation, again.settings) == (
        whole.history,
        whole.validation,
        whole.settings,
    )
    checkpoint = cf.Checkpoint(tmp_path / "b.nc", resume=True)
    assert small(checkpoint=checkpoint, max_iterations=1).iterations == 1
    assert small(checkpoint=checkpoint).history == small().history


def test_what_cannot_fit_is_refused_with_advice(monkeypatch):
    monkeypatch.setenv("CRUSTFIT_MEMORY_GB", "1")
    table = picks(*np.random.default_rng(0).uniform(0, [120e3, 90e3, 0], (2, 400_000, 3)))
    data = {"picks": cf.Traveltimes(table.assign(time=1.0, sigma=0.1))}
    with pytest.raises(cf.InputError, match=r"of it for data\.picks, and there are 1 GB\. Widen"):
        fit(flat(), {"crust.vp": cf.Prior(std=100, length=9e3, spacing=1e3, levels=5)}, data)


def test_too_many_columns_are_refused_before_they_are_made(monkeypatch):
    monkeypatch.setenv("CRUSTFIT_MEMORY_GB", "4")
    with pytest.raises(cf.InputError, match=r"of it for data\.gravity"):
        cf.forward(flat(30.0), data={"gravity": cf.Gravity(gravity_grid(flat()), height=500)})
