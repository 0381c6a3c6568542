import sys
from io import BytesIO

import made_up
import numpy as np
import pytest
import xarray as xr
from matplotlib.image import imread
from scenery import events, pixel, texts, uncertain, with_rays
from typer.testing import CliRunner

from crustfit.cli.view import app
from crustfit.coordinates import transform
from crustfit.errors import CrustfitWarning, InputError
from crustfit.formats.model_file import save_model
from crustfit.formats.result_folder import write_result
from crustfit.model.body import Body
from crustfit.model.crust import CrustModel
from crustfit.model.layer import Layer
from crustfit.views.scenes.blocks import to_pyvista
from crustfit.views.scenes.graphics import graphics
from crustfit.views.scenes.viewer import picture, view

pyvista = pytest.importorskip("pyvista")
TOP, BOTTOM = (68, 1, 84), (253, 231, 36)  # the ends of viridis


@pytest.fixture
def draw():
    if graphics() is None:
        pytest.skip("VTK finds no OpenGL here")
    yield lambda *sources, **options: view(*sources, off_screen=True, **options)
    pyvista.close_all()


def two_layers(region=(0, 240e3, 0, 160e3), moho=30e3, mantle=8000, **more):
    layers = [Layer("crust", top=0, vp=6000), Layer("mantle", top=moho, vp=mantle)]
    return CrustModel(region=region, spacing=2e3, base=50e3, layers=layers, **more)


def colour(plotter, image, panel, *place):
    across, down = pixel(plotter, panel, *place)
    return image[down, across].astype(int)


def run(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


@pytest.mark.parametrize("region", [(0, 240e3, 0, 160e3), (0, 240e3)])
def test_a_30_km_moho_reads_30_km_at_five_times(draw, region):
    north = 160e3 if len(region) == 4 else 0.0
    plotter = draw(two_layers(region), exaggeration=5, northing=north)
    image = plotter.screenshot()
    edge, _ = pixel(plotter, 0, 0, north, 0)
    labels = {word: row for word, column, row in texts(plotter, 0) if 5 < edge - column < 25}
    column = image[:, edge + 3].astype(int)
    crust, mantle = (np.flatnonzero(abs(column - end).max(axis=1) < 4) for end in (TOP, BOTTOM))
    assert labels["0"] == pytest.approx(crust.min(), abs=4)
    assert labels["30"] == pytest.approx(crust.max(), abs=4)
    assert labels["30"] == pytest.approx(mantle.min(), abs=4)
    if len(region) == 2:
        width = pixel(plotter, 0, 240e3, 0, 0)[0] - edge
        assert (labels["30"] - labels["0"]) / width == pytest.approx(5 * 30 / 240, rel=0.02)


def test_two_coordinate_systems_share_a_place_a_camera_and_a_scale(draw):
    # A Moho that steps down at 21°E, the central meridian of zone 34.
    def stepped(crs, region, mantle):
        x, y = np.linspace(*region[:2], 201), np.linspace(*region[2:], 41)
        longitude, _ = transform(crs, "EPSG:4326", *np.meshgrid(x, y))
        moho = xr.DataArray(np.where(longitude < 21, 20e3, 40e3), {"northing": y, "easting": x})
        return two_layers(region, moho, mantle, crs=crs)

    first = stepped("EPSG:32634", (400e3, 600e3, 5.5e6, 5.6e6), 8000)
    second = stepped("EPSG:32633", (820e3, 1040e3, 5.51e6, 5.63e6), 7000)
    plotter = draw(first, second, northing=5.55e6, hide=["easting-slice", "mantle.top"])
    image = plotter.screenshot()
    assert plotter.renderers[0].camera is plotter.renderers[1].camera
    west, east = (
        [colour(plotter, image, panel, x, 5.55e6, 30e3) for panel in (0, 1)] for x in (494e3, 506e3)
    )
    assert east[0] == pytest.approx(TOP, abs=3)
    assert east[1] == pytest.approx(TOP, abs=3)
    assert west[0] == pytest.approx(BOTTOM, abs=3)
    assert min(abs(west[1] - TOP).max(), abs(west[1] - BOTTOM).max()) > 60


def test_what_is_not_known_fades(draw):
    def colours(*hide):
        plotter = draw(uncertain(), northing=0, hide=["easting-slice", "shots", "stations", *hide])
        image = plotter.screenshot()
        return [colour(plotter, image, 0, x, 0, 15e3) for x in (60e3, 200e3)]

    (west, east), (plain_west, plain_east) = colours(), colours("fading")
    assert np.ptp(west) < 20 < 60 < np.ptp(plain_west)
    assert east == pytest.approx(plain_east)


def test_iso_surfaces_slices_and_surveys_stay_in_true_coordinates(draw):
    layers = [Layer("crust", top=0, vp=[5000, 7000], density=2700)]
    square = [(10e3, 10e3), (30e3, 10e3), (30e3, 30e3), (10e3, 30e3)]
    body = Body("plug", vertices=square, top=2e3, bottom=9e3, density=3000)
    model = CrustModel(region=(0, 4e4, 0, 4e4), spacing=1e3, base=2e4, layers=layers, bodies=[body])
    actors = draw(model, iso=6500, exaggeration=3).actors
    assert actors["iso-surface/0"].mapper.dataset.points[:, 2] == pytest.approx(-15e3)
    assert actors["iso-surface/0"].scale == (1, 1, 3)
    cut = draw(model, field="density", depth=5e3).actors["depth-slice/0"].mapper.dataset
    assert np.mean(cut["value"] == 3000) == pytest.approx(0.25, abs=0.01)

    show = ["rays", "ellipsoids", "layers", "bouguer.residual"]
    plotter = draw(with_rays(events=events()), show=show)
    assert {*show, "hypocentres", "stations"} <= {name.split("/")[0] for name in plotter.actors}
    data = plotter.actors["bouguer.residual/0"].mapper.dataset
    assert data["colour"][abs(data["value"]).argmin()].min() > 240


def test_pictures_are_drawn(draw, tmp_path):
    write_result(with_rays(), tmp_path / "run")
    done = run(tmp_path / "run", "--screenshot", tmp_path / "a.png", "--iso", "6.5km/s")
    assert done.exit_code == 0, done.output
    for png in (tmp_path / "a.png", BytesIO(picture(made_up.margin()))):
        assert np.mean(np.ptp(imread(png)[..., :3], axis=2) > 0.2) > 0.1
    image = to_pyvista(made_up.margin()).plot(off_screen=True, screenshot=True, return_img=True)
    assert np.mean(image.min(axis=2) < 250) > 0.05


def test_without_graphics_there_is_a_message_and_export_still_works(monkeypatch, tmp_path):
    if sys.platform != "linux":
        pytest.skip("only on Linux can OpenGL be hidden")
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", str(tmp_path / "none.json"))
    save_model(two_layers(), model := tmp_path / "model.nc")
    assert run(model).exit_code == 2
    done = run(model, "--screenshot", tmp_path / "a.png", "--export", tmp_path / "a.vtkhdf")
    assert pyvista.read(tmp_path / "a.vtkhdf")["layers"].keys() == ["crust", "mantle"]
    if graphics() is None:
        assert (done.exit_code, picture(two_layers())) == (2, None)
        assert "libosmesa6" in done.output
    else:  # OSMesa is installed
        assert imread(tmp_path / "a.png").std() > 0


def test_without_pyvista_there_is_a_message_and_no_picture(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvista", None)
    assert picture(two_layers()) is None
    with pytest.raises(InputError, match="pip install pyvista"):
        to_pyvista(two_layers())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--field densty", "Did you mean 'density'"),
        ("--field vs", "No layer or body has vs"),
        ("--show mantel.top", "Did you mean 'mantle.top'"),
        ("--show fading", "no uncertainty"),
        ("--depth 90km", "from 0 to 50 km"),
        ("--iso 6.5", "from 6000 to 8000"),
        ("--exaggeration nan", "must be from"),
        ("--screenshot a.jpg", ".png"),
        ("--export a.vtkhdf --exaggeration 5", "would do nothing"),
        ("model.nc --export a.vtkhdf", "one model"),
        ("far.nc", "do not overlap"),
        ("missing.nc", "does not exist"),
    ],
)
def test_bad_input_gets_one_message(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_model(two_layers(), "model.nc")
    save_model(two_layers((5e5, 6e5, 0, 1e5)), "far.nc")
    done = run("model.nc", *words.split())
    assert (done.exit_code, done.output.count("\n")) == (2, 1)
    assert message in done.output


def test_a_missing_coordinate_system_is_not_guessed_silently(draw):
    region = (400e3, 600e3, 5.5e6, 5.6e6)
    with pytest.warns(CrustfitWarning, match="Only one model has a crs"):
        draw(two_layers(region, crs="EPSG:32634"), two_layers(region))
