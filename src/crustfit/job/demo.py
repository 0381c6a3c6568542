"""The demo: invert the synthetic margin from picks alone, then from all its data."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from crustfit.formats.files import FilePath
from crustfit.inversion.prior import Prior
from crustfit.inversion.run import invert
from crustfit.job import margin
from crustfit.job.output import check_folder, save_result
from crustfit.model.crust import CrustModel
from crustfit.result import Result

FREE = {
    "crust.top": Prior(std=2e3, length=50e3, spacing=5e3),
    "mantle.top": Prior(std=5e3, length=80e3, spacing=10e3),
    "crust.vp": Prior(std=100, length=18e3, spacing=8e3, levels=3),
    "crust.susceptibility": Prior(std=0.006, length=18e3, spacing=8e3, levels=3),
    "mantle.vp": Prior(std=100),
}
_SURFACES = {"basement": "crust.top", "Moho": "mantle.top"}


def run_demo(folder: FilePath, *, overwrite: bool = False) -> Result:
    """Run a synthetic joint study of a craton margin, and write its result to `folder`.

    Prints how far the basement and the Moho are from the truth, with picks alone and with all data.
    """
    truth, start = margin.true_model(), margin.starting_model()
    data = margin.surveys(truth)
    check_folder(folder, data, overwrite=overwrite)

    print("Synthetic craton margin: picks alone")
    seismic = {name: prior for name, prior in FREE.items() if "susceptibility" not in name}
    alone = invert(start, free=seismic, data={"picks": data["picks"]})
    print("Synthetic craton margin: picks, gravity and magnetics")
    joint = invert(start, free=FREE, data=data)
    said = "All these data are synthetic.", *joint.warnings
    joint = replace(joint, warnings=said, source={"demo": True})
    save_result(joint, folder, overwrite=overwrite)

    print(f"\n{'RMS error against the truth':<28}" + "".join(f"{name:>12}" for name in _SURFACES))
    for label, model in (("start", start), ("picks alone", alone.model), ("all data", joint.model)):
        errors = depth_errors(model, truth).values()
        print(f"  {label:<26}" + "".join(f"{error / 1e3:9.2f} km" for error in errors))
    print()
    return joint


def depth_errors(model: CrustModel, truth: CrustModel) -> Mapping[str, float]:
    """The RMS error in m of the basement and the Moho, over the whole region."""
    x, y = np.meshgrid(*truth.columns)
    return {
        label: float(np.sqrt(np.mean((model.sample(name, x, y) - truth.sample(name, x, y)) ** 2)))
        for label, name in _SURFACES.items()
    }
