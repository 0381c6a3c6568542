"""The report's tables of what data sets fitted besides the crust, as HTML."""

from html import escape

import numpy as np
import pandas as pd

from crustfit.model.crust import CrustModel
from crustfit.result import Fit, Result
from crustfit.views.corrections import moves_of
from crustfit.views.quantities import KM, Quantity, format_number
from crustfit.views.tables import html_table


def terms_table(result: Result) -> str:
    """Datums, trends and any other parameters that belong to no source or receiver."""
    rows = []
    for name, fit in result.fits.items():
        for key, value in fit.parameters.items():
            if not key.startswith(("source:", "receiver:")):
                known = key == "datum" or not key.strip("xy")
                quantity = Quantity.stored_in(fit.observations.unit if known else "", key)
                rows.append([escape(name), escape(key), escape(quantity.amount(value, digits=5))])
    return html_table(["Data set", "Term", "Value"], rows) if rows else ""


def delays_table(delays: dict[str, pd.DataFrame]) -> str:
    rows = [
        [escape(str(name)), escape(heading), format_number(round(delay, 3))]
        for heading, table in delays.items()
        for name, delay in zip(table["name"], table["delay"], strict=True)
    ]
    table = html_table(["Name", "Among", "Delay (s)"], rows)
    return f"<details><summary>All {len(rows):,} delays</summary>{table}</details>"


def moves_table(fit: Fit, model: CrustModel) -> str:
    before, after = moves_of(fit, model)
    east, north, down = (after - before).T / KM
    changes = {
        "Horizontal (km)": np.hypot(east, north),
        "Downward (km)": down,
        "Later origin (s)": fit.tables["events"]["delay"].to_numpy(float),
    }
    rows = [
        [words, *(format_number(round(x, 3)) for x in np.quantile(change, [0, 0.1, 0.5, 0.9, 1]))]
        for words, change in changes.items()
    ]
    return html_table(
        [f"Moves of {down.size:,} events", "Least", "10 %", "Median", "90 %", "Greatest"], rows
    )
