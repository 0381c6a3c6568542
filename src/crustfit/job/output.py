"""Save a result with its report."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from crustfit.formats.files import FilePath, replacing
from crustfit.formats.result_folder import REPORT, UNCERTAINTY, check_folder, write_result
from crustfit.formats.uncertainty_file import write_uncertainty
from crustfit.result import Result

__all__ = ["REPORT", "check_folder", "save_result"]


def save_result(result: Result, folder: FilePath, *, overwrite: bool = False) -> Path:
    """Write the models, the fit files, the summary and the report, and return the report's path.

    `overwrite` replaces an earlier result in `folder`, and never any other file.
    """
    if "folder" in result.source:
        with suppress(ValueError):  # there is no way from one Windows drive to another
            beside = os.path.relpath(result.source["folder"], folder)
            result = replace(result, source={**result.source, "beside": beside})
    # The numbers go first, so that a figure that fails loses nothing.
    write_result(result, folder, overwrite=overwrite)
    return _save_report(result, folder)


def save_uncertainty(result: Result, folder: FilePath) -> Path:
    """Add a result's uncertainty to its own folder, and write its report again."""
    if result.uncertainty is not None:
        with replacing(Path(folder) / UNCERTAINTY) as scratch:
            write_uncertainty(result.uncertainty, scratch, crs=result.model.crs)
    return _save_report(result, folder)


def _save_report(result: Result, folder: FilePath) -> Path:
    from crustfit.views.report import render_report

    report = Path(folder) / REPORT
    with replacing(report) as scratch:
        scratch.write_text(render_report(result), encoding="utf-8")
    return report
