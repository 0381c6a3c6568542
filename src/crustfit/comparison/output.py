"""Draw, save and read a comparison."""

from pathlib import Path

from matplotlib.figure import Figure

from crustfit.comparison.run import Comparison
from crustfit.formats.comparison_folder import REPORT, read_comparison, write_comparison
from crustfit.formats.files import FilePath, replacing
from crustfit.views.canvas import to_png
from crustfit.views.comparison import draw_comparison
from crustfit.views.comparison_report import render_comparison


def plot_comparison(comparison: Comparison) -> dict[str, Figure]:
    """Every figure, under the name of its file."""
    return dict(draw_comparison(comparison.summary, comparison.grids))


def save_comparison(comparison: Comparison, folder: FilePath, *, overwrite: bool = False) -> Path:
    """Write the summary, the grids, the figures and the report, whose path is returned.

    `overwrite` replaces an earlier comparison in `folder`, and never any other file.
    """
    summary, grids, folder = comparison.summary, comparison.grids, Path(folder)
    write_comparison(summary, grids, folder, overwrite=overwrite)
    figures = {name: to_png(figure) for name, figure in draw_comparison(summary, grids)}
    files = {f"{name}.png": png for name, png in figures.items()}
    for name, content in {**files, REPORT: render_comparison(summary, figures).encode()}.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(content)
    return folder / REPORT


def load_comparison(folder: FilePath) -> Comparison:
    """Read the folder that `save_comparison` or a command wrote."""
    return Comparison(*read_comparison(Path(folder)))
