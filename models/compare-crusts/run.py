"""Do the magnetic bodies of a synthetic margin coincide with fast ones?"""

from dataclasses import replace
from pathlib import Path

import numpy as np

import crustfit
from crustfit import Prior, comparison
from crustfit.job import margin

OUT = Path("out/compare-crusts")
# The demo's intrusion, and a body as large and as magnetic under the second profile, in m.
INTRUSION, MAGNETIC_ONLY, RADIUS = (146e3, 115e3), (70e3, 134.5e3), 20e3
# The demo's priors.
SURFACES = {
    "crust.top": Prior(std=2e3, length=50e3, spacing=5e3),
    "mantle.top": Prior(std=5e3, length=80e3, spacing=10e3),
}
FREE = {
    "tmi": {"crust.susceptibility": Prior(std=0.006, length=18e3, spacing=8e3, levels=3)},
    "picks": {
        "crust.vp": Prior(std=100, length=18e3, spacing=8e3, levels=3),
        "mantle.vp": Prior(std=100),
    },
}


def true_model():
    model = margin.true_model()
    field = model.field("crust.susceptibility")
    distance = np.hypot(
        field.easting - MAGNETIC_ONLY[0], field.northing[:, None] - MAGNETIC_ONLY[1]
    )
    body = np.multiply.outer([0.04, 0.045, 0.03, 0], np.exp(-((distance / RADIUS) ** 3)))
    return model.with_fields({"crust.susceptibility": field.with_values(field.values + body)})


def invert_each(truth):
    data, results = margin.surveys(truth), {}
    for name, own in FREE.items():
        print(name)
        result = crustfit.invert(
            margin.starting_model(), free={**SURFACES, **own}, data={name: data[name]}
        )
        result = replace(result, warnings=("All these data are synthetic.", *result.warnings))
        results[name] = crustfit.add_uncertainty(result)
    return results


def compare(results):
    return comparison.compare(results["tmi"], results["picks"], names=("magnetic", "seismic"))


def main():
    results = invert_each(true_model())
    for name, result in results.items():
        crustfit.save_result(result, OUT / name, overwrite=True)
    found = compare(results)
    print(f"\n{found}")
    print(f"Report: {comparison.save_comparison(found, OUT / 'comparison', overwrite=True)}")


if __name__ == "__main__":
    main()
