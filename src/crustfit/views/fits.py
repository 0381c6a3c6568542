"""A data set beside its prediction, in whichever figure suits its table."""

from collections.abc import Sequence

import numpy as np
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


def plot_fit(
    result: Result, name: str, *, reduction: float | None = None, shots: Sequence[str] | None = None
) -> Figure:
    """Draw the data set `name`: observed, predicted, and the residual (observed less predicted).

    Dispersion is drawn against period, other rows with a source and a receiver against offset, rows
    along one line as a profile, and any others as maps. Where nothing was observed, the prediction
    is drawn alone.

    Parameters
    ----------
    reduction
        For picks: the reduction velocity in m/s, or 0 for none. Left out, it is chosen to suit.
    shots
        For picks: draw a panel for each of these sources or receivers. Left out, a profile has up
        to eight, against easting.
    """
    if name not in result.fits:
        raise InputError(f"The result has no data set '{name}'. {suggest(name, result.fits)}")
    shown = ShownFit.of(result.fits[name])
    table, model = shown.fit.observations.table, result.model
    curves = all(label in table for label in CURVE_LABELS)
    if not curves and all(
        f"{end}_easting" in table or f"{end}_longitude" in table for end in ("source", "receiver")
    ):
        return plot_fit_picks(name, shown, model, reduction=reduction, shots=shots)
    if reduction is not None or shots is not None:
        raise InputError(f"'{name}' holds no picks. Leave out `reduction` and `shots`.")
    if curves:
        return plot_fit_dispersion(name, shown)
    if "easting" not in table and "longitude" not in table:
        nowhere = np.zeros(len(table))
        return plot_fit_profile(name, shown, nowhere, nowhere)
    easting, northing = (metres / KM for metres in locate(table, model.crs, profile=model.profile))
    if lies_on_line(easting, northing):
        return plot_fit_profile(name, shown, easting, northing)
    return plot_fit_maps(name, shown, easting, northing, model.crs)
