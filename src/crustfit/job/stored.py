"""Take up a result from its folder, with the data sets that made it."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from crustfit.errors import CrustfitWarning, InputError
from crustfit.formats.files import FilePath
from crustfit.formats.result_folder import load_result
from crustfit.job import margin
from crustfit.job.load import parse_job
from crustfit.physics.protocol import Physics
from crustfit.result import Result


def result_with_data(folder: FilePath) -> Result:
    """A stored result whose fits have their physics again, if its job's inputs are unchanged."""
    result = load_result(folder)
    data = _data(result, Path(folder))
    return replace(
        result, fits={n: replace(fit, physics=data[n]) for n, fit in result.fits.items()}
    )


def _data(result: Result, folder: Path) -> Mapping[str, Physics]:
    source = result.source
    if source.get("demo"):
        return margin.surveys(margin.true_model())
    if not source:
        raise InputError(
            f"The result in {folder} names no job, so its data sets are not known. Call "
            "crustfit.add_uncertainty in the script that made it."
        )
    # The job may have moved with the result, or have stayed where it was.
    places = [folder / source.get("beside", ""), Path(source["folder"])]
    home = next((place for place in places if (place / source["name"]).exists()), places[-1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CrustfitWarning)  # the result has them all
        job = parse_job(source["text"], home / source["name"])
    for name, digest in source["inputs"].items():
        if job.source["inputs"].get(name) != digest:
            raise InputError(
                f"{name} has changed since this result was made. Restore it, or run the job again."
            )
    if not job.data.keys() >= result.fits.keys():
        raise InputError(
            f"The result in {folder} was fitted to other data sets than its job names. "
            "Run the job again."
        )
    return job.data
