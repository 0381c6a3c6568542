import numpy as np
import pytest
from crusts import grid_of, picks

from crustfit import CrustfitWarning, CrustModel, InputError, Layer, Traveltimes
from crustfit.appraisal import moho_depth, ray_density

EASTING, NORTHING = np.linspace(0, 200e3, 11), np.linspace(0, 100e3, 3)


def model_of(*layers, region=(0, 200e3, 0, 100e3)):
    return CrustModel(region=region, spacing=10e3, base=60e3, layers=layers)


def two_layers(top=30e3, **frame):
    return model_of(Layer("crust", top=0, vp=6000), Layer("mantle", top=top, vp=8000), **frame)


def test_a_straight_rays_length_is_shared_exactly_among_its_cells():
    start, end = np.array([13e3, 7e3, 27e3]), np.array([71e3, 52e3, 0])
    table = picks(start, [end, end, [99e3, 99e3, 0]], "refraction:crust")
    data = {"picks": Traveltimes(table.assign(time=[12, 12, np.nan]))}
    density = ray_density(two_layers(), data=data, size=20e3, thickness=10e3)
    points = start + (np.arange(200_000)[:, None] + 0.5) / 200_000 * (end - start)
    share = np.histogramdd(points[:, ::-1], (6, 5, 10), [(0, 60e3), (0, 100e3), (0, 200e3)])[0]
    length = 2 * share / 200_000 * np.linalg.norm(end - start)
    assert density["length"].to_numpy() == pytest.approx(length, abs=2)
    assert (density["count"] == 2 * (share > 0)).all()
    assert (density.rays, density["hits"].sum()) == (2, 0)


def test_hits_lie_at_the_reflection_point_and_the_critical_points():
    phases = {"PmP": "reflection:mantle", "Pn": "refraction:mantle"}
    table = picks([10.5e3, 0, 0], [[180.5e3, 0, 0]] * 2, list(phases))
    data, model = {"picks": Traveltimes(table, phases=phases)}, two_layers(region=(0, 200e3))
    leg = 30e3 * np.tan(np.arcsin(6 / 8))
    for phase, places, length in [
        ("PmP", [95.5e3], np.hypot(170e3, 60e3)),
        ("Pn", [10.5e3 + leg, 180.5e3 - leg], 2 * np.hypot(leg, 30e3) + 170e3 - 2 * leg),
    ]:
        density = ray_density(model, data=data, size=1e3, phases=[phase])
        hits = density["hits"].sel(interface="mantle", northing=0)
        assert np.repeat(hits.easting.to_numpy(), hits) == pytest.approx(places, abs=500)
        assert density["length"].sum() == pytest.approx(length, rel=1e-4)
        assert density["count"].max() == 1
    with pytest.raises(InputError, match="Did you mean 'PmP'"):
        ray_density(model, data=data, phases=["PmPP"])


def test_an_iso_velocity_surface_is_where_a_gradient_reaches_it():
    bottom = grid_of(lambda x, y: 6805 + x / 100, EASTING, NORTHING)
    with pytest.warns(CrustfitWarning, match="20 of 200 columns have no rise of Vp to 7 km/s"):
        moho = moho_depth(model_of(Layer("all", top=0, vp=[6000, bottom])), velocity=7000)
    assert moho[:, :2].isnull().all()
    expected = 60e3 * 1000 / (805 + moho.easting[2:].to_numpy() / 100)
    assert moho[3, 2:].to_numpy() == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("asked", [{"velocity": 7000}, {"depths": (10e3, 55e3)}])
def test_either_way_finds_an_interface(asked):
    moho = moho_depth(two_layers(grid_of(lambda x, y: 25e3 + x / 11, EASTING, NORTHING)), **asked)
    assert moho[0].to_numpy() == pytest.approx(25e3 + moho.easting.to_numpy() / 11, abs=0.1)


@pytest.mark.parametrize(("smooth", "centre"), [(True, 36.4e3), (False, 37e3)])
def test_the_steepest_gradient_is_a_tanh_profiles_middle_and_not_the_basement(smooth, centre):
    depth = np.linspace(0, 60e3, 31)
    vp = 7000 + 900 * np.tanh((depth - centre) / 7e3) - 3000 * (depth == 0)
    model = model_of(Layer("all", top=0, vp=list(vp), smooth=smooth))
    assert moho_depth(model, depths=(15e3, 55e3)).to_numpy() == pytest.approx(centre, abs=200)
    with pytest.raises(InputError, match="Widen the depths"):
        moho_depth(model, depths=(15e3, 30e3))
