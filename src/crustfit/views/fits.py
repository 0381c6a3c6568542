"""A data set beside its prediction, in whichever figure suits its table."""

from matplotlib.figure import Figure

from crustfit.coordinates import locate
from crustfit.errors import InputError, suggest
from crustfit.result import Result
from crustfit.views.fit_dispersion import CURVE_LABELS, plot_fit_dispersion
from crustfit.views.fit_maps import plot_fit_maps
from crustfit.views.fit_picks import plot_fit_picks
from crustfit.views.fit_profile import lies_on_line, plot_fit_profile
from crustfit.views.quantities import KM
from crustfit.views.shown import ShownFit


def plot_fit(result: Result, name: str) -> Figure:
    """Draw the data set `name`: observed, predicted, and the residual (observed less predicted).

    Dispersion is drawn against period, other rows with a source and a receiver against offset, rows
    along one line as a profile, and any others as maps. Where nothing was observed, the prediction
    is drawn alone.
    """
    if name not in result.fits:
        raise InputError(f"The result has no data set '{name}'. {suggest(name, result.fits)}")
    shown = ShownFit.of(result.fits[name])
    table = shown.fit.observations.table
    if all(label in table for label in CURVE_LABELS):
        return plot_fit_dispersion(name, shown)
    if all(
        f"{end}_easting" in table or f"{end}_longitude" in table for end in ("source", "receiver")
    ):
        return plot_fit_picks(name, shown, result.model)
    easting, northing = (metres / KM for metres in locate(table, result.model.crs))
    if lies_on_line(easting, northing):
        return plot_fit_profile(name, shown, easting, northing)
    return plot_fit_maps(name, shown, easting, northing, result.model.crs)
