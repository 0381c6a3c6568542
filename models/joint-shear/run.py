"""Vp/Vs and the Moho from synthetic picks, dispersion and gravity: each alone, then together."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from synthetic import starting_model, surveys, true_model

import crustfit
from crustfit import Prior

OUT = Path("out/joint-shear")
FREE = {
    "crust.top": Prior(std=1e3, length=40e3, spacing=10e3, bounds=(100, 10e3)),
    "mantle.top": Prior(std=4e3, length=60e3, spacing=10e3),
    "crust.vp": Prior(std=120, length=60e3, spacing=20e3, levels=2),
    "crust.vp_vs": Prior(std=0.05, length=60e3, spacing=20e3),
    "mantle.vp": Prior(std=100),
}
SCORED = {
    "Vp/Vs": ("crust.vp_vs", 1),
    "Moho (km)": ("mantle.top", 1e3),
    "Vp (km/s)": ("crust.vp", 1e3),
    "basement (km)": ("crust.top", 1e3),
}


def invert_each(data):
    """Every run has the same start and priors, and goes on until it converges."""
    choices = {**{name: {name: physics} for name, physics in data.items()}, "all three": data}
    results = {}
    for label, chosen in choices.items():
        print(label)
        # Gravity feels no wave's speed, except through the crust's density.
        unseen = ("crust.vp_vs", "mantle.vp") if label == "gravity" else ()
        free = {name: prior for name, prior in FREE.items() if name not in unseen}
        results[label] = crustfit.invert(starting_model(), free=free, data=chosen, target_chi2=0)
    return results


def sampled(model, name):
    easting, northing = starting_model().columns
    return model.sample(name, easting, northing[:, None])


def errors(results, truth):
    """RMS differences from the truth over the whole region."""
    models = {"start": starting_model(), **{label: one.model for label, one in results.items()}}
    table = {
        heading: [
            float(np.sqrt(np.mean((sampled(model, name) - sampled(truth, name)) ** 2))) / unit
            for model in models.values()
        ]
        for heading, (name, unit) in SCORED.items()
    }
    return pd.DataFrame(table, index=list(models))


def plot_maps(results, truth):
    """Vp/Vs and the Moho from each run, on the truth's colour scales."""
    models = {"truth": truth, **{label: one.model for label, one in results.items()}}
    figure = Figure(figsize=(15, 5.4), layout="compressed")
    figure.suptitle("Synthetic suture; easting and northing in km")
    rows = figure.subplots(2, len(models), sharex=True, sharey=True)
    extent = np.divide(truth.region, 1e3)
    for row, (heading, (name, unit)) in zip(rows, SCORED.items(), strict=False):
        true = sampled(truth, name) / unit
        scale = Normalize(true.min(), true.max())
        for axes, (label, model) in zip(row, models.items(), strict=True):
            cells = sampled(model, name) / unit
            image = axes.imshow(cells, norm=scale, origin="lower", extent=extent)
            axes.set_title(label)
        figure.colorbar(image, ax=row, label=heading, extend="both", pad=0.01)
    return figure


def main():
    truth = true_model()
    results = invert_each(surveys(truth))
    joint = results["all three"]
    joint = replace(joint, warnings=("All these data are synthetic.", *joint.warnings))
    report = crustfit.save_result(joint, OUT / "joint", overwrite=True)
    plot_maps(results, truth).savefig(OUT / "maps.png")
    table = errors(results, truth)
    table.to_csv(OUT / "errors.csv", index_label="data")
    print(f"\nRMS error against the truth\n{table.round(3)}\nReport: {report}")


if __name__ == "__main__":
    main()
