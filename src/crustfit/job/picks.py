"""A job's model and one table of picks, whose events need no positions yet."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from crustfit.errors import InputError, suggest
from crustfit.formats.files import FilePath, read_text
from crustfit.formats.units import Quantity
from crustfit.job.inputs import check_units, open_input, resolve_path, with_offsets
from crustfit.job.keys import blaming, check_keys, dotted
from crustfit.job.load import _model, _parse
from crustfit.job.plugins import options
from crustfit.job.regions import Box, box_of, select
from crustfit.job.schema import JobKeys, ModelKeys
from crustfit.model.crust import CrustModel
from crustfit.model.stated_crs import check_crs


@dataclass(frozen=True, eq=False)
class PickJob:
    """`options` are those that the job gives to `Traveltimes` and to `invert`."""

    model: CrustModel
    picks: pd.DataFrame
    file: Path
    options: Mapping[str, Any]

    def given(self, *names: str) -> dict[str, Any]:
        return {name: self.options[name] for name in names if name in self.options}


def load_picks(path: FilePath, *, data: str | None = None) -> PickJob:
    """`data` names the data set, where a job has several of traveltimes."""
    path = Path(path)
    text = read_text(path)
    with blaming(path.name):
        keys = check_keys(JobKeys, _parse(text))
        names = [name for name, given in keys.data.items() if given.physics == "traveltime"]
        if not names:
            raise InputError('there are no picks. Add a data set with physics = "traveltime".')
        if data not in names and (data is not None or len(names) > 1):
            raise InputError(f"name one set of picks with --data. {suggest(data or '', names)}")
        auto = isinstance(keys.model, ModelKeys) and keys.model.crs == "auto"
        inputs, boxes = {}, {}
        # All the data are read, because they centre an automatic projection.
        for name, given in keys.data.items():
            with blaming(dotted("data", name)):
                inputs[name] = with_offsets(open_input(given, path.parent), given.offset).data
                if isinstance(given.region, Box):
                    boxes[name] = given.region.settled(degrees=auto)
        model = _model(keys.model, path.parent, [(x, boxes.get(n)) for n, x in inputs.items()])
        name = data or names[0]
        given, picks = keys.data[name], inputs[name]
        with blaming(dotted("data", name)):
            check_crs(picks, model.crs)
            if box := box_of(model) if given.region == "model" else boxes.get(name):
                picks = select(picks, box, model.crs)
            found = {**options(given), **keys.inversion.given()}
            if isinstance(found.get("sigma"), Quantity):
                found["sigma"], unit = found["sigma"]
                check_units({"sigma": unit}, "s")
    return PickJob(model, picks, resolve_path(given.file, path.parent), found)
