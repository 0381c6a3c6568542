"""An inversion's course as plain values, and back."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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
    """A checksum of each thing that shapes the run, under the name by which a user knows it.

    They must not change with the release of this package or of another, so they leave out options
    that are not set, and the last digits of what is computed from the inputs.
    """
    parts = {
        "the model's frame": _digits([*model.region, model.spacing, model.base]),
        "the list of data sets": json.dumps([*data]).encode(),
    }
    for name, field in model.fields.items():
        parts[f"the starting {name}"] = b"".join(map(_digits, (field.values, *field.axes)))
    for name, physics in data.items():
        columns = (column for _, column in physics.observations.table.items())
        parts[f"data.{name}"] = _digits(physics.parameters.std) + b"".join(map(_cells, columns))
    for key, value in _stated(settings).items():
        if key not in _MAY_CHANGE:
            parts[f"`{key}`"] = json.dumps(value, default=float).encode()
    return {name: hashlib.sha256(content).hexdigest() for name, content in parts.items()}


def _digits(values: ArrayLike) -> bytes:
    return np.asarray(values, dtype="<f4").tobytes()


def _cells(column: pd.Series) -> bytes:
    if column.dtype.kind in "fiu":
        return np.nan_to_num(column.to_numpy("<f8", na_value=np.nan), nan=np.inf).tobytes()
    return "\0".join(map(str, column.astype(object).where(column.notna(), ""))).encode()


def _stated(options: Any) -> Any:
    if not isinstance(options, Mapping):
        return options
    return {key: _stated(x) for key, x in options.items() if x is not None and x is not False}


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
    # A physics' options, and a model's ties and projection, have no checksum, but show in the fit.
    for name, misfit in record(problem, state, 0).misfits.items():
        if not np.isclose(misfit.rms, history[-1].misfits[name].rms, rtol=_SAME_FIT, atol=0):
            raise _changed(f"An option of data.{name}, or of the model,")
    return Course(problem, state, history, saved["stalled"])
