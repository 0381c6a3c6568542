"""All free fields and all data sets as one function from a vector to residuals."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from crustfit.arrays import Floats, Mask
from crustfit.errors import CrustfitWarning, InputError, suggest, warn
from crustfit.inversion.holdout import Holdout
from crustfit.inversion.prior import Prior
from crustfit.inversion.whitening import FreeField
from crustfit.model.crust import CrustModel
from crustfit.model.view import ModelView
from crustfit.physics.protocol import Physics, Prediction


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A vector of unknowns, with its model, that model's predictions, and the nodes' bounds."""

    unknowns: Floats
    model: CrustModel
    predictions: Mapping[str, Prediction]
    low: Floats
    high: Floats


class Problem:
    """The unknowns are each free field's white numbers, then each data set's own parameters.

    All are in units of their prior standard deviation, except those that have none: see
    `penalised`. Rows are the data sets one after another. The nodes, which have bounds, are those
    of the free fields and then the same parameters in their own units.
    """

    def __init__(
        self,
        model: CrustModel,
        free: Mapping[str, Prior],
        data: Mapping[str, Physics],
        holdout: Mapping[str, Holdout],
    ) -> None:
        if not data:
            raise InputError("There are no data. Add a data set.")
        for name in holdout.keys() - data.keys():
            raise InputError(f"holdout names no data set '{name}'. {suggest(name, data)}")
        self.start, self.data = model, data
        self.warnings: list[str] = []
        self.fields = {name: FreeField(model, name, prior) for name, prior in free.items()}
        self.held_out = {}
        for name, physics in data.items():
            with self._about(name):
                self.held_out[name] = (
                    holdout[name].rows(physics.observations, model)
                    if name in holdout
                    else np.zeros(len(physics.observations.table), dtype=bool)
                )

        self.white = _slices({name: field.size for name, field in self.fields.items()})
        self.nodes = _slices({name: field.start.values.size for name, field in self.fields.items()})
        self.rows = _slices({name: rows.size for name, rows in self.held_out.items()})
        count = sum(field.size for field in self.fields.values())
        self._own = _slices({name: len(p.parameters.names) for name, p in data.items()}, count)

        self._observed = np.concatenate([p.observations.values for p in data.values()])
        sigma = np.concatenate([p.observations.sigma for p in data.values()])
        self._sigma = np.nan_to_num(sigma, nan=1.0)
        self._fitted = ~np.concatenate(list(self.held_out.values()))
        std = np.concatenate([np.ones(count), *(p.parameters.std for p in data.values())])
        self.penalised = np.isfinite(std)
        # A parameter without a prior gets a scale from its data, so that units do not matter.
        self._scale = std.copy()
        for name, own in self._own.items():
            typical = np.median(self._sigma[self.rows[name]])
            self._scale[own] = np.where(self.penalised[own], std[own], typical)

        limits = [(*field.bounds, free[name].std) for name, field in self.fields.items()]
        sizes = [field.start.values.size for field in self.fields.values()]
        self._low, self._high, std = np.reshape(limits, (-1, 3)).repeat(sizes, axis=0).T
        self._shared, self._field_nodes = count, std.size
        self.std = np.concatenate([std, self._scale[count:]])

    def first(self) -> Evaluation:
        """The starting model, with the parameters that have no prior fitted to it."""
        start = self.evaluate(np.zeros(self._scale.size))
        residual = self.residual(start)
        unknowns, predictions = start.unknowns.copy(), dict(start.predictions)
        for name, prediction in start.predictions.items():
            own, rows = self._own[name], self.rows[name]
            loose, known = np.flatnonzero(~self.penalised[own]), np.isfinite(residual[rows])
            if prediction.parameter_jacobian is None or not (loose.size and known.any()):
                continue
            design = prediction.parameter_jacobian[:, loose].toarray() * self._scale[own][loose]
            weighted = design / self._sigma[rows, None]
            fitted = np.linalg.lstsq(weighted[known], residual[rows][known])[0]
            unknowns[own.start + loose] = fitted
            predictions[name] = replace(prediction, values=prediction.values + design @ fitted)
        return replace(start, unknowns=unknowns, predictions=predictions)

    def evaluate(self, unknowns: Floats) -> Evaluation:
        model = self.start.with_fields(
            {name: field.field(unknowns[self.white[name]]) for name, field in self.fields.items()}
        )
        view = ModelView(model, self.fields)
        predictions = {}
        for name, physics in self.data.items():
            with self._about(name):
                predictions[name] = physics.predict(view, self.parameters(unknowns, name))
        bounds = [(self._low, self._high)]
        for name, prediction in predictions.items():
            endless = np.full(len(self.data[name].parameters.names), np.inf)
            bounds.append(prediction.parameter_bounds or (-endless, endless))
        return Evaluation(unknowns, model, predictions, *np.hstack(bounds))

    def parameters(self, unknowns: Floats, name: str) -> Floats:
        """A data set's own parameters, in their own units."""
        return unknowns[self._own[name]] * self._scale[self._own[name]]

    def residual(self, at: Evaluation) -> Floats:
        """Observed less predicted, over sigma; NaN in rows that take no part in the fit."""
        predicted = np.concatenate([prediction.values for prediction in at.predictions.values()])
        return np.where(self._fitted, (self._observed - predicted) / self._sigma, np.nan)

    def unclipped(self, unknowns: Floats) -> Floats:
        """The nodes, before their bounds."""
        parts = [field.unclipped(unknowns[self.white[name]]) for name, field in self.fields.items()]
        return np.concatenate([*parts, (unknowns * self._scale)[self._shared :]])

    @property
    def to_nodes(self) -> LinearOperator:
        """The derivative of `unclipped`."""

        def matvec(step: Floats) -> Floats:
            parts = [field.change(step[self.white[name]]) for name, field in self.fields.items()]
            return np.concatenate([*parts, (step * self._scale)[self._shared :]])

        def rmatvec(nodes: Floats) -> Floats:
            parts = [field.adjoint(nodes[self.nodes[name]]) for name, field in self.fields.items()]
            return np.concatenate([*parts, nodes[self._field_nodes :]]) * self._scale

        return LinearOperator((self.std.size, self._scale.size), matvec, rmatvec, dtype=float)

    def by_nodes(self, at: Evaluation) -> LinearOperator:
        """Derivatives of the predictions, over sigma, with respect to the nodes."""
        jacobians = {name: prediction.jacobian for name, prediction in at.predictions.items()}
        blocks = []
        for prediction in at.predictions.values():
            own = prediction.parameter_jacobian
            blocks.append(sparse.csr_array((prediction.values.size, 0)) if own is None else own)
        by_own, split = sparse.block_diag(blocks, format="csr"), self._field_nodes

        def matvec(nodes: Floats) -> Floats:
            rows = np.concatenate([part.matvec(nodes[:split]) for part in jacobians.values()])
            return (rows + by_own @ nodes[split:]) / self._sigma

        def rmatvec(rows: Floats) -> Floats:
            rows = rows / self._sigma
            parts = [part.rmatvec(rows[self.rows[name]]) for name, part in jacobians.items()]
            return np.concatenate([np.sum(parts, axis=0), rows @ by_own])

        return LinearOperator((self._sigma.size, self.std.size), matvec, rmatvec, dtype=float)

    def jacobian(self, at: Evaluation, moving: Mask) -> LinearOperator:
        """The same with respect to the unknowns, where only some nodes are `moving`."""
        mask = aslinearoperator(sparse.diags_array(moving.astype(float)))
        return self.by_nodes(at) @ mask @ self.to_nodes

    @property
    def classes(self) -> list[Mask]:
        """The unknowns of each free field, and those of each data set that has any."""
        index = np.arange(self._scale.size)
        parts = [part for part in (*self.white.values(), *self._own.values()) if index[part].size]
        return [(part.start <= index) & (index < part.stop) for part in parts]

    def warn(self, message: str) -> None:
        """Warn once, and keep the message for the result."""
        if message not in self.warnings:
            self.warnings.append(message)
            warn(message)

    @contextmanager
    def _about(self, name: str) -> Iterator[None]:
        """Name the data set in whatever its physics raises or warns."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", CrustfitWarning)
                yield
        except InputError as error:
            raise InputError(f"data.{name}: {error}") from None
        for item in caught:
            if issubclass(item.category, CrustfitWarning):
                self.warn(f"data.{name}: {item.message}")
            else:
                warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)


def _slices(sizes: Mapping[str, int], start: int = 0) -> dict[str, slice]:
    ends = start + np.cumsum(list(sizes.values()), dtype=int)
    return {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}
