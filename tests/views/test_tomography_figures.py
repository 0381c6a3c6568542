from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from drawn import assert_legible, colour_at, panel, texts, value_at
from made_up import fit, grid, margin, points, result
from test_report_page import AWKWARD, Page

from crustfit import CrustModel, InputError, Layer, plot_fit, plot_map, plot_section
from crustfit.physics.ellipsoids import ellipsoids
from crustfit.views.corrections import plot_moves
from crustfit.views.fading import share_at
from crustfit.views.report import render_report

VEIL = np.array([0xD3, 0xD6, 0xDA]) / 255


def shear_model(region=(0, 240e3), moho=30e3):
    layers = [
        Layer("crust", top=0, vp=[6000, 7000], vp_vs=1.75),
        Layer("mantle", top=moho, vp=8100, vs=4500),
    ]
    return CrustModel(region=region, spacing=4e3, base=50e3, layers=layers)


def reflections(**more):
    """PmS from two shots, with straight rays that turn midway."""
    source, receiver = np.repeat([20e3, 200e3], 6), np.tile(np.arange(10e3, 240e3, 40e3), 2)
    ends = {"source_easting": source, "receiver_easting": receiver}
    table = pd.DataFrame(ends).assign(source_depth=0, receiver_depth=0, phase="PmS", **more)
    table["source"] = np.repeat(["west", "east"], 6)
    table["time"] = 5 + abs(receiver - source) / 8000
    middle = (source + receiver) / 2
    rays = pd.DataFrame(
        {
            "ray": np.repeat(np.arange(12), 4),
            "wave": np.tile(list("PPSS"), 12),
            "easting": np.column_stack([source, middle, middle, receiver]).ravel(),
            "northing": 0.0,
            "depth": np.tile([0, 30e3, 30e3, 0], 12),
        }
    )
    return replace(fit(table, unit="s", sigma=0.1), tables={"rays": rays})


def by_gid(axes, gid):
    return [artist for artist in axes.get_children() if artist.get_gid() == gid]


def shallow_west():
    depth = xr.DataArray(np.arange(0, 61e3, 2e3), dims="depth")
    return grid(lambda x, y: 1.0 * (x < 120e3)) * (depth < 20e3).assign_coords(depth=depth)


def test_sections_and_maps_fade_only_where_they_are_not_resolved():
    model, resolved = margin(anomaly=0), shallow_west()
    axes = plot_section(model, resolved=resolved).axes[0]
    plain = plot_section(model).axes[0]
    assert colour_at(axes, 80, 14) == pytest.approx(colour_at(plain, 80, 14), abs=0.02)
    for place in [(200, 14), (80, 28)]:
        assert colour_at(axes, *place) == pytest.approx(VEIL, abs=0.08)
    assert (axes.get_xlim(), axes.get_ylim()) == (plain.get_xlim(), plain.get_ylim())
    axes = plot_map(model, "crust.top", resolved=resolved).axes[0]
    assert value_at(axes, 54, 80) == pytest.approx(6, abs=0.1)
    assert colour_at(axes, 200, 80) == pytest.approx(VEIL, abs=0.08)
    # The Moho lies below what is resolved.
    axes = plot_map(model, "mantle.top", resolved=resolved).axes[0]
    assert colour_at(axes, 54, 80) == pytest.approx(VEIL, abs=0.08)


def test_gaps_and_places_beyond_the_grid_are_not_resolved():
    line = xr.DataArray([np.nan, 0.4, 0.8], {"easting": [20.0, 10, 0]})
    assert share_at(line, [-6, -4, 5, 20], 99.0) == pytest.approx([0, 0.8, 0.6, 0])
    for wrong in (100 * line, line.rename(easting="longitude"), line.to_dataset(name="a")):
        with pytest.raises(InputError, match="resolved must"):
            plot_map(margin(), "mantle.top", resolved=wrong)


def test_a_profiles_picks_are_reduced_by_shot_against_easting():
    one = reflections()
    run = result({"picks": one}, model=shear_model())
    figure = plot_fit(run, "picks", reduction=8000, shots=["east"])
    axes = panel(figure, "Source east")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Easting (km)", "Time − offset / 8 km/s (s)")
    bars = np.array(by_gid(axes, "errors")[0].get_segments())
    assert bars[:, 0, 0] == pytest.approx(np.arange(10, 240, 40))
    assert bars[..., 1] == pytest.approx(5 + one.residual[6:, None] + [-0.1, 0.1])
    curve = next(line for line in axes.lines if line.get_linestyle() == "-")
    assert curve.get_ydata() == pytest.approx([5, 5, 5, 5, 5, np.nan, 5], nan_ok=True)
    assert_legible(figure)
    with pytest.raises(InputError, match="Write 8000"):
        plot_fit(run, "picks", reduction=8)
    with pytest.raises(InputError, match="Did you mean 'east'"):
        plot_fit(run, "picks", shots=["easr"])


def test_rays_are_dashed_as_s_and_cut_at_the_corridor():
    one = reflections(source_northing=0, receiver_northing=0)
    axes = plot_section(shear_model(), rays=one).axes[0]
    (down,), (up,) = by_gid(axes, "PmS P"), by_gid(axes, "PmS S")
    assert up.get_segments()[1].tolist() == [[35, 30], [50, 0]]
    assert down.get_linestyle()[0][1] is None and up.get_linestyle()[0][1] is not None
    # Across the line, only the part of each leg from 95 to 105 km east is near.
    across = {"start": (100e3, 50e3), "end": (100e3, -50e3), "corridor": 10e3}
    axes = plot_section(shear_model((0, 240e3, -50e3, 50e3)), rays=one, **across).axes[0]
    depths = 30 * (np.array([95, 105]) - 20) / 95
    legs = by_gid(axes, "PmS P")[0].get_segments()
    assert any(np.allclose(leg, np.column_stack([[0, 0], depths])) for leg in legs)
    assert not by_gid(axes, "source")


def test_vs_and_the_ratio_are_drawn_whichever_is_given():
    figure = plot_section(shear_model(), "crust.vs")
    assert value_at(figure.axes[0], 120, 15) == pytest.approx(6.5 / 1.75, abs=0.02)
    figure = plot_section(shear_model(), "vp_vs")
    assert value_at(figure.axes[0], 120, 40) == pytest.approx(1.8, abs=0.002)
    assert "Vp/Vs" in texts(figure) and "(ratio)" not in " ".join(texts(figure))


def test_a_profiles_report_has_rays_curves_and_corrections_but_no_map():
    one = reflections()
    events = pd.DataFrame({"source": ["east", "west"], "easting": [203e3, 20e3], "northing": 0.0})
    stations = pd.DataFrame({"receiver": [AWKWARD], "easting": 1e4, "northing": 0, "wave": "S"})
    errors = ellipsoids(np.tile(np.diag([9e6, 4e6, 1e6]), (2, 1, 1)), np.zeros(2))
    more = {
        "events": events.assign(depth=[0, 2e3], delay=0.5, at_surface=False, **errors),
        "stations": stations.assign(delay=0.25),
    }
    one = replace(one, tables=one.tables | more)
    gravity = replace(fit(points(9).drop(columns="northing")), parameters={"datum": -6543.21})
    model = shear_model(moho=xr.DataArray([28e3, 34e3], {"easting": [0, 240e3]}))
    fits = {"picks": one, "gravity": gravity}
    page = Page(render_report(result(fits, model=model, start=shear_model(), free=["mantle.top"])))
    assert list(page.images)[3:] == [
        *("The delays of picks", "The events of picks", "Depths of the interfaces"),
        *("Vp, along the profile", "The rays of picks", "Vs, along the profile"),
    ]
    assert page.row("Layer")[2:] == ["Vp (km/s)", "Vs (km/s)", "Vp/Vs"]
    assert page.row("crust")[2:] == ["6 to 7", "3.43 to 4", "1.75"]
    assert page.row("mantle")[2:] == ["8.1", "4.5", "1.8"]
    assert ["gravity", "datum", "−6543.2 mGal"] in page.rows
    assert page.row(AWKWARD) == ["Receivers, S", "0.25"]
    assert page.row("Horizontal (km)")[::4] == ["0", "3"]
    _, outlines, moves = plot_moves(one, model).axes[2].collections
    assert np.ptp(outlines.get_segments()[0], axis=0) / (3, 1) == pytest.approx(
        2 * errors["major_axis"][0] / 3e3, rel=0.01
    )
    assert np.array(moves.get_segments()).tolist() == [[[200, 0], [203, 0]], [[20, 0], [20, 2]]]
