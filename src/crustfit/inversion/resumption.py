"""An inversion's course as plain values, and back."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from crustfit.errors import InputError
from crustfit.inversion.gauss_newton import State
from crustfit.inversion.iteration import Course, record
from crustfit.inversion.problem import Problem
from crustfit.model.crust import CrustModel
from crustfit.physics.protocol import Physics
from crustfit.result import Errors, Iteration, Misfit

# A resumed run may be told to go further.
_MAY_CHANGE = ("max_iterations", "target_chi2")
_SAME_FIT = 1e-6


class Store(Protocol):
    """Where a run keeps its last state: `crustfit.Checkpoint`."""

    def load(self) -> dict[str, Any] | None: ...

    def save(self, content: Mapping[str, Any]) -> None: ...


def fingerprints(
    model: CrustModel, data: Mapping[str, Physics], settings: Mapping[str, Any]
) -> dict[str, str]:
    """A checksum of each thing that shapes the run, under the name by which a user knows it."""
    frame = [*model.region, model.spacing, model.base, model.crs and model.crs.to_wkt()]
    parts = {
        "the model's frame": json.dumps(frame).encode(),
        "the list of data sets": repr([*data]).encode(),
    }
    for name, field in model.fields.items():
        parts[f"the starting {name}"] = b"".join(a.tobytes() for a in (field.values, *field.axes))
    for name, physics in data.items():
        rows = pd.util.hash_pandas_object(physics.observations.table, index=False)
        parts[f"data.{name}"] = rows.to_numpy().tobytes() + repr(physics.parameters.names).encode()
        parts[f"data.{name}"] += physics.parameters.std.tobytes()
    for key in settings.keys() - _MAY_CHANGE:
        parts[f"`{key}`"] = json.dumps(settings[key], default=float).encode()
    return {name: hashlib.sha256(content).hexdigest() for name, content in parts.items()}


def check_unchanged(saved: Mapping[str, str], now: Mapping[str, str]) -> None:
    if changed := [name for name in {**saved, **now} if saved.get(name) != now.get(name)]:
        raise _changed(" and ".join(changed[:3]))


def _changed(what: str) -> InputError:
    return InputError(
        f"{what} has changed since the checkpoint was written. Restore it, or start again with "
        "--overwrite in place of --resume."
    )


def snapshot(course: Course) -> dict[str, Any]:
    state = course.state
    return {
        "unknowns": state.at.unknowns,
        "state": {**vars(state), "at": None, "slack": state.slack.tolist()},
        "errors": {name: asdict(own.errors) for name, own in course.problem.weighings.items()},
        "history": [asdict(iteration) for iteration in course.history],
        "stalled": course.stalled,
        "warnings": list(course.problem.warnings),
    }


def restored(problem: Problem, saved: Mapping[str, Any]) -> Course:
    problem.warnings.extend(said for said in saved["warnings"] if said not in problem.warnings)
    weighings = problem.weighings.items()
    problem = problem.with_weighings(
        {n: own.with_errors(Errors(**saved["errors"][n])) for n, own in weighings}
    )
    state = State(**saved["state"])
    state = replace(state, at=problem.evaluate(saved["unknowns"]), slack=np.array(state.slack))
    history = tuple(
        Iteration(
            **{
                **step,
                **{
                    key: {n: Misfit(**m) for n, m in step[key].items()}
                    for key in ("misfits", "holdout")
                },
            }
        )
        for step in saved["history"]
    )
    # A physics' options and a model's ties have no checksum, but they show in what is predicted.
    for name, misfit in record(problem, state, 0).misfits.items():
        if not np.isclose(misfit.rms, history[-1].misfits[name].rms, rtol=_SAME_FIT, atol=0):
            raise _changed(f"An option of data.{name}, or of the model,")
    return Course(problem, state, history, saved["stalled"])
