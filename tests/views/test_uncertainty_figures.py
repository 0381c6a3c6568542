from dataclasses import asdict, replace

import numpy as np
import pytest
import xarray as xr
from drawn import assert_legible, colour_at, panel, texts, value_at
from made_up import PEAK, REGION, bump, fit, margin, points, result
from test_report_page import AWKWARD, Page

from crustfit import CrustModel, InputError, Layer, Prior, plot_map, plot_section
from crustfit.model.field import Field
from crustfit.result import Uncertainty
from crustfit.views.point_spreads import plot_point_spreads
from crustfit.views.relief import plot_3d
from crustfit.views.report import render_report
from crustfit.views.uncertainty_maps import plot_uncertainty
from crustfit.views.uncertainty_sections import plot_samples, plot_uncertainty_section

NODES = {"northing": np.linspace(*REGION[2:], 17), "easting": np.linspace(*REGION[:2], 25)}
NEAR = xr.DataArray(bump(NODES["easting"], NODES["northing"][:, None]), NODES)
DOWN = xr.DataArray([1.0, 0.0], {"level": [0.0, 1.0]})
FAR = 40, 120


def known(prior, reduction):
    """Gravity alone would leave twice the variance, and the other set adds nothing."""
    std = prior * np.sqrt(1 - reduction)
    sets = xr.DataArray([1, 2**0.5], {"data_set": ["gravity", AWKWARD]})
    spike = {"point_field": "mantle.top", "point_level": 0.0}
    spike |= {"point_easting": PEAK[0], "point_northing": PEAK[1]}
    return xr.Dataset(
        {
            "std": std,
            "prior_std": 0 * std + prior,
            "variance_reduction": reduction,
            "std_without": sets * std,
            "point_spread": (0.4 * reduction).expand_dims("point"),
        },
        {key: ("point", [value]) for key, value in spike.items()},
    )


@pytest.fixture(scope="module")
def run():
    fields = {
        "mantle.top": known(4e3, 0.75 * NEAR),
        "crust.vp": known(200.0, 0.96 * DOWN * NEAR**0.1),
        "mantle.vp": known(100.0, xr.DataArray(0.99)),
    }
    fits = {name: fit(points(9)) for name in ("gravity", AWKWARD)}
    made = result(fits, start=margin(anomaly=0), free=fields)
    priors = {name: asdict(Prior(std=1)) for name in fields}
    return replace(made, uncertainty=Uncertainty(fields, {}), settings={"free": priors})


def test_maps_show_the_std_and_what_each_data_set_adds(run):
    figure = plot_uncertainty(run, "mantle.top")
    assert value_at(panel(figure, "Uncertainty"), 180, 40) == pytest.approx(2, abs=0.08)
    assert value_at(panel(figure, "Uncertainty"), *FAR) == pytest.approx(4, abs=0.05)
    for title, expected in (("Learnt", 75), ("Added by gravity", 0), ("Added by <", 50)):
        assert panel(figure, title).images[0].get_array().max() == pytest.approx(expected, abs=1)
    assert "Standard deviation (km)" in texts(figure)
    assert_legible(figure)


def test_a_level_is_chosen_or_the_levels_are_averaged(run):
    least = [
        plot_uncertainty(run, "crust.vp", level=level).axes[0].images[0].get_array().min()
        for level in (0, 1, None)
    ]
    assert least == pytest.approx([0.04, 0.2, 0.12], abs=0.002)


def test_a_section_follows_the_layer_and_bands_the_interface(run):
    figure = plot_uncertainty_section(run, start=(0, PEAK[1]), end=(240e3, PEAK[1]))
    axes = figure.axes[0]
    assert value_at(axes, 180, 20.5) == pytest.approx(0.12, abs=0.005)
    assert value_at(axes, 180, 55) == pytest.approx(0.01, abs=0.003)
    x, depth = axes.collections[-1].get_paths()[0].vertices.T
    assert sorted(set(depth[np.isclose(x, 180)])) == pytest.approx([38, 46], abs=0.05)
    assert "not free" in texts(figure)


def test_what_is_unresolved_fades_and_what_is_fixed_does_not(run):
    line = {"start": (0, PEAK[1]), "end": (240e3, PEAK[1])}
    plain, faded = (
        plot_section(run.model, "density", resolved=resolved, **line).axes[0]
        for resolved in (None, run.uncertainty)
    )
    for place, fades in (((180, 5), False), ((180, 40), True), ((150, 55), False)):
        change = np.abs(colour_at(plain, *place) - colour_at(faded, *place)).max()
        assert (change > 0.1) == fades
    veil = plot_map(run.model, "mantle.top", resolved=run.uncertainty).axes[0].images[1]
    assert np.asarray(veil.get_array())[[40, 120], [180, 40], 3] == pytest.approx(
        [0, 0.92], abs=0.01
    )
    assert len(plot_map(run.model, "crust.top", resolved=run.uncertainty).axes[0].images) == 1


def test_a_point_spread_is_centred_on_zero(run):
    (axes, _) = plot_point_spreads(run).axes
    assert axes.images[0].get_clim() == pytest.approx((-30, 30), abs=0.5)
    assert axes.lines[0].get_xydata().tolist() == [[180, 40]]


def test_samples_share_a_scale_and_show_every_interface():
    models = [margin().with_fields({"mantle.top": Field.constant(z)}) for z in (30e3, 33e3, 36e3)]
    panels = [axes for axes in plot_samples(models).axes if axes.get_title()]
    assert len(panels) == 3
    assert len({id(axes.collections[0].norm) for axes in panels}) == 1
    assert [line.get_ydata()[0] for line in panels[0].lines[-3:]] == [30, 33, 36]


def test_a_profile_has_curves(run):
    layers = [Layer("crust", top=0, vp=6000), Layer("mantle", top=30e3, vp=8000)]
    model = CrustModel(region=REGION[:2], spacing=4e3, base=60e3, layers=layers)
    along = known(4e3, 0.75 * NEAR.sel(northing=PEAK[1], drop=True))
    line = replace(run, model=model, uncertainty=Uncertainty({"mantle.top": along}, {}))
    prior, std = plot_uncertainty(line, "mantle.top").axes[0].lines
    assert [prior.get_ydata().min(), std.get_ydata().min()] == pytest.approx([4, 2])
    assert plot_point_spreads(line).axes[0].lines[0].get_ydata().max() == pytest.approx(30)
    assert len(plot_uncertainty_section(line).axes) == 1


@pytest.mark.parametrize(
    ("name", "level", "message"),
    [
        ("mantle.tops", None, "mantle.top"),
        ("mantle.vp", None, "no nodes"),
        ("crust.vp", 5, "0 and 1"),
    ],
)
def test_bad_requests_are_explained(run, name, level, message):
    with pytest.raises(InputError, match=message):
        plot_uncertainty(run, name, level=level)
    with pytest.raises(InputError, match="add_uncertainty"):
        plot_uncertainty(replace(run, uncertainty=None), name)


def test_the_report_says_what_is_resolved(run, monkeypatch):
    monkeypatch.setattr("crustfit.views.report.Plate.png", lambda plate: b"")
    page = Page(render_report(run, run.model))
    assert "script" not in [name for name, _ in page.tags]
    assert "Vp of mantle: ±0.01 km/s, from ±0.1 km/s before the data. Resolved. The" in page.text
    assert f"adds most is {AWKWARD}." in page.text
    assert page.row("Top of mantle") == ["4 km", "4 km", "4 km", "5.7 km", "2 %"]
    assert list(page.images)[-5:] == [
        *("Top of mantle: uncertainty", "Vp of crust: uncertainty"),
        *("Vp: standard deviation, west to east", "Point-spread functions"),
        "Sample models, west to east",
    ]


def test_the_3d_picture_needs_no_pyvista(run, monkeypatch):
    monkeypatch.setattr("crustfit.views.scenes.viewer.picture", lambda source: None)
    monkeypatch.setattr("crustfit.views.relief._WORTH_A_SCENE", 0)
    figure = plot_3d(run)
    assert {"top of mantle", "top of sediments", "Depth (km)"} <= set(texts(figure))
    assert figure.axes[0].get_zlim()[0] == pytest.approx(60)
    assert "top of sea" not in texts(figure)
