"""A job that names a SURF96 file for one site."""

import numpy as np

from crustfit import load_job, plot_fit

JOB = """
[model]
region = ["0 km", "100 km", "0 km", "80 km"]
spacing = "10 km"
base = "60 km"
layers = [
    { name = "crust", top = 0, vp = 6000, vs = 3500, density = 2700 },
    { name = "mantle", top = "30 km", vp = 8000, vs = 4500, density = 3300 },
]

[data.site]
physics = "dispersion"
file = "site.dsp"
easting = "20 km"
northing = "30 km"
"""


def test_a_job_reads_surf96_and_draws_it_against_period(tmp_path):
    (tmp_path / "site.dsp").write_text("SURF96 L C X 0 20 3.87 0.01\nSURF96 L U X 0 20 3.4 0.01\n")
    (tmp_path / "job.toml").write_text(JOB)
    result = load_job(tmp_path / "job.toml").forward()
    np.testing.assert_allclose(result.fits["site"].predicted, [3866.56, 3399.95], atol=5e-3)
    assert plot_fit(result, "site").axes[0].get_xlabel() == "Period (s)"
