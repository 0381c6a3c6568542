"""The Santa Barbara and Dinarides studies reach their figures."""

import importlib
import runpy
from pathlib import Path

import numpy as np
import pytest

MODELS = Path(__file__).parents[1] / "models"

pytestmark = [
    pytest.mark.study,
    pytest.mark.filterwarnings("ignore:.*(chi-squared ends|left blank)"),
]


def test_santa_barbara(shared_data):
    study = runpy.run_path(str(MODELS / "santa-barbara/run.py"))
    job, left_out = study["JOB"], study["LEFT_OUT"]
    fitted = job.invert(progress=False).fits["picks"].misfit
    assert (fitted.count, fitted.failed) == (19885, 0)
    assert fitted.rms <= 0.6 * study["flat"]().fits["picks"].misfit.rms
    flat, solid = study["flat"](holdout=left_out), study["solid_without"](left_out)
    assert solid.history[-1].holdout["picks"].rms <= 0.6 * flat.history[-1].holdout["picks"].rms


@pytest.fixture(scope="module")
def dinarides():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(MODELS / "dinarides")
        study = runpy.run_path(str(MODELS / "dinarides/resolution.py"))
        run = importlib.import_module("run")
    return run, run.synthetic.picks(run.TRUTH), study


def test_the_dinarides_survey_is_that_of_the_thesis(dinarides):
    run, picks, _ = dinarides
    assert (len(picks), picks["source"].nunique(), picks["receiver"].nunique()) == (5396, 228, 98)
    moho = run.TRUTH.field("mantle.top").values
    assert (moho.min(), moho.max()) == (25e3, 45e3)
    assert run.TRUTH.field("crust.top").values.max() == pytest.approx(7e3, abs=100)


def test_layers_basins_and_gravity_each_improve_on_the_thesis(dinarides):
    run, picks, _ = dinarides
    thesis = run.fits.velocities_only(picks).model
    bare, basins = (run.fits.layered(picks, basins=kept).model for kept in (False, True))
    joint = run.fits.layered(picks, bouguer=run.synthetic.bouguer(run.TRUTH)).model
    errors = [min(map(run.moho_error, run.mohos(x).values())) for x in (thesis, basins, joint)]
    assert errors[0] > errors[1] > errors[2] and errors[2] < 1.2e3
    alone, both = (run.mohos(x)["interface"] for x in (basins, joint))
    assert run.moho_error(both, ~run.NETWORK) < 0.9 * run.moho_error(alone, ~run.NETWORK)
    assert run.error_under_basins(basins) < run.error_under_basins(bare) / 2


def test_events_displaced_by_5_km_are_relocated(dinarides):
    run, picks, _ = dinarides
    moved, bouguer = run.synthetic.displaced(picks), run.synthetic.bouguer(run.TRUTH)
    fit = run.fits.layered(moved, bouguer=bouguer, relocate=run.RELOCATE).fits["picks"]
    assert fit.misfit.chi2 < 1
    assert np.median(np.linalg.norm(run.mislocations(fit.tables["events"]), axis=1)) < 2e3


def test_the_checkerboard_fades_below_55_km_as_in_the_thesis(dinarides):
    run, picks, study = dinarides
    grids = study["recovered"](run.fits.smooth_start(picks), picks, "checkerboard").grids
    above, below = (grids.sel(depth=slice(*span)) for span in ((0, 55e3), (60e3, 100e3)))
    assert study["likeness"](above)[0] > 0.5 and study["likeness"](below)[1] < 0.05
