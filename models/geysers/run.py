"""Fit all the data, with uncertainty; then again without a fifth of the stations and blocks."""

from pathlib import Path

import crustfit

HOLDOUT = {
    "picks": crustfit.Holdout(by="receiver"),
    "bouguer": crustfit.Holdout(block=3e3),
    "magnetic": crustfit.Holdout(block=3e3),
}

job = crustfit.load_job(Path(__file__).with_name("job.toml"))
print(crustfit.save_result(crustfit.add_uncertainty(job.invert()), "out/geysers", overwrite=True))
check = job.invert(holdout=HOLDOUT)
print(crustfit.save_result(check, "out/geysers-holdout", overwrite=True))
for name, end in check.history[-1].holdout.items():
    start = check.history[0].holdout[name]
    print(f"{name}: {end.count} rows left out, RMS {start.rms:.3g} at the start, {end.rms:.3g} now")
