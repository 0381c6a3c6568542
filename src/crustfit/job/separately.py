"""Invert a job's data sets separately and jointly, and compare the results."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path

from crustfit.comparison.output import save_comparison
from crustfit.comparison.run import Comparison, compare
from crustfit.comparison.separately import JOINT, check_data, each_run
from crustfit.formats.comparison_folder import check_comparison_folder
from crustfit.formats.files import FilePath
from crustfit.inversion.uncertainty import add_uncertainty
from crustfit.job.keys import blaming
from crustfit.job.load import Job, load_job
from crustfit.job.output import check_folder, save_result


def compare_separately(
    job: Job | FilePath, folder: FilePath, *, uncertainty: bool = False, overwrite: bool = False
) -> dict[tuple[str, str], Comparison]:
    """Fit each of a job's data sets alone, then all together, and compare every two results.

    Each result is saved in ``results/NAME`` as soon as it is found, and each comparison in
    ``comparisons/A+B``. With `uncertainty`, the results get theirs before they are compared.
    """
    job = job if isinstance(job, Job) else load_job(job)
    with blaming(job.path.name):
        check_data(job.data)
    homes = {name: Path(folder, "results", name) for name in (*job.data, JOINT)}
    for name, home in homes.items():
        check_folder(home, job.data if name == JOINT else [name], overwrite=overwrite)
    for pair in combinations(homes, 2):
        check_comparison_folder(comparison_home(folder, pair), overwrite=overwrite)

    results, options = {}, {"holdout": job.holdout, **job.settings}
    with blaming(job.path.name):
        for name, result in each_run(job.model, free=job.free, data=job.data, **options):
            said = tuple(dict.fromkeys(job.warnings + result.warnings))
            result = replace(result, warnings=said, source=job.source)
            results[name] = add_uncertainty(result) if uncertainty else result
            save_result(results[name], homes[name], overwrite=overwrite)
    found = {}
    for a, b in combinations(results, 2):
        found[a, b] = compare(results[a], results[b], names=(a, b))
        save_comparison(found[a, b], comparison_home(folder, (a, b)), overwrite=overwrite)
    return found


def comparison_home(folder: FilePath, pair: tuple[str, str]) -> Path:
    return Path(folder, "comparisons", "+".join(pair))
