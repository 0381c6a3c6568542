"""A job for earthquake picks: a 1D model around them, to be fitted with the hypocentres."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from crustfit.coordinates import local_crs, project
from crustfit.exchange.imported import Imported, Keys, rounded, used, write_job
from crustfit.formats.catalogue import Slab
from crustfit.formats.files import FilePath
from crustfit.formats.left_out import leave_out
from crustfit.model.crust import CrustModel
from crustfit.model.layer import Layer

_RATIO = 1.73
_MANTLE = 7500.0  # m/s
_USUAL = Slab(0, 5500, np.nan, 1.3 / 35), Slab(35e3, 8000, np.nan)


def write_catalogue_job(
    readings: pd.DataFrame,
    slabs: Sequence[Slab] | None,
    *,
    out: FilePath,
    overwrite: bool,
    notes: Sequence[str],
) -> Imported:
    notes = list(notes)
    if slabs is None:
        notes.append("No model was given. The start is 5.5 to 6.8 km/s down to 35 km, over 8.0.")
    slabs = slabs or _USUAL
    if np.isnan(slabs[0].vs):
        notes.append(f"No S velocities were given, so Vp/Vs starts at {_RATIO}.")
    names = [f"layer{number}" for number in range(1, len(slabs) + 1)]
    meanings = {name: _meaning(name, names, slabs) for name in readings["phase"].unique()}
    readings = leave_out(
        readings, readings["phase"].map(meanings) == "", "phase that is not modelled"
    )
    picks = used(readings)
    model = _model(slabs, names, picks)
    if unplaced := picks.loc[picks["source_depth"].isna(), "source"].nunique():
        notes.append(
            f"{unplaced} events have no origin, and their times count from their first pick. "
            "Place them with `crustfit locate` before running this job."
        )
    phases = {name: meanings[name] for name in picks["phase"].unique()}
    free: dict[str, Keys] = {f"{name}.vp": {"std": 300} for name in names}
    if any(meaning.startswith("S") for meaning in phases.values()):
        free |= {f"{name}.vp_vs": {"std": 0.1} for name in names}
    notes.append(
        "The job fits a 1D model, the hypocentres and the stations' delays. For tomography, give "
        "each free field a `spacing` and a `length`."
    )
    options = {"relocate": {"horizontal": 5e3, "vertical": 5e3, "time": 1}, "receiver_delays": 0.2}
    inversion = {"loss": "huber", "target_chi2": 0}
    tables = {**free, "picks": options, "phases": phases, "inversion": inversion}
    return write_job(
        out, overwrite=overwrite, model=model, readings=readings, notes=notes, tables=tables
    )


def _meaning(name: str, layers: Sequence[str], slabs: Sequence[Slab]) -> str:
    """The path of a phase with a standard name, or nothing."""
    moho = next((n for n, slab in enumerate(slabs) if n and slab.vp >= _MANTLE), len(slabs))
    wave, branch = name[:1].upper(), name[1:].lower()
    if wave not in ("P", "S"):
        return ""
    paths = {"": ["first"], "1": ["first"], "n": [f"refraction:{x}" for x in layers[moho:]]}
    paths |= {key: [f"refraction:{x}" for x in layers[:moho]] for key in ("g", "b", "*")}
    for other in "PS" if moho < len(layers) else "":
        paths[f"m{other.lower()}"] = [f"reflection:{layers[moho]}" + f", {other}" * (other != wave)]
    return " | ".join("S, " * (wave == "S") + path for path in paths.get(branch, ()))


def _model(slabs: Sequence[Slab], names: Sequence[str], picks: pd.DataFrame) -> CrustModel:
    """The first layer reaches up to the highest station, and the last well below every event."""
    longitude, latitude = (
        pd.concat([picks[f"{role}_{axis}"] for role in ("source", "receiver")]).dropna().to_numpy()
        for axis in ("longitude", "latitude")
    )
    east = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))
    crs = local_crs(round(float(east), 2), round(float(latitude.mean()), 2))
    x, y = np.divide(project(crs, longitude, latitude), 1e3)
    margin = 5 + 0.05 * max(np.ptp(x), np.ptp(y))
    region = 1e3 * np.round(
        [x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin]
    )
    highest = np.nanmin(
        [slabs[0].top, -picks["receiver_height"].max(), picks["source_depth"].min()]
    )
    deepest = np.nanmax([slabs[-1].top, picks["source_depth"].max()])
    tops = [highest, *(slab.top for slab in slabs[1:]), 1e4 * np.ceil(deepest * 1.5e-4 + 2)]
    layers = []
    for n, (name, slab) in enumerate(zip(names, slabs, strict=True)):
        down = np.subtract(tops[n : n + 2], slab.top).clip(0)
        vp, vs = slab.vp + slab.vp_gradient * down, slab.vs + slab.vs_gradient * down
        ratio = vp / vs if slab.vs > 0 else [_RATIO]
        levels = (list(dict.fromkeys(map(float, values))) for values in (vp, ratio))
        layers.append(Layer(name, top=float(tops[n]), vp=next(levels), vp_vs=next(levels)))
    spacing = rounded(max(np.diff(region)[::2]) / 100)
    return CrustModel(
        region=region.tolist(), spacing=spacing, base=tops[-1], layers=layers, crs=crs
    )
