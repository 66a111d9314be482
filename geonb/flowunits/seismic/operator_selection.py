"""Stepwise choice of attributes, each under a short convolutional operator (Hampson et al., 2001).

Everything works on sums of products, which are added up once for each fold. So the whole selection can be repeated
without any fold, and the number of attributes and the operator's length are judged on folds that it never saw.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats

LENGTHS = (1, 3, 5, 9)
MOST_ATTRIBUTES = 6

# Of the columns' variance.
RIDGE = 0.02

# A larger model must lower the validation error by this share for each attribute that it adds.
WORTH = 0.005


@dataclass(frozen=True)
class Linear:
    """``level + Σ weights[k] · inputs[:, chosen[k], lags]``, for inputs on (sample, candidate, lag)."""

    chosen: list[int]
    weights: Floats
    level: float

    def parts(self, inputs: NDArray) -> Floats:
        """Each chosen attribute through its operator, on (sample, attribute)."""
        return np.einsum("skl,kl->sk", inputs[:, self.chosen][..., lags(self.weights.shape[1])], self.weights)

    def predict(self, inputs: NDArray) -> Floats:
        return self.level + self.parts(inputs).sum(1)


def lags(length: int) -> slice:
    """An operator's lags among those of the longest."""
    return slice((LENGTHS[-1] - length) // 2, (LENGTHS[-1] + length) // 2)


class Selector:
    """For standardised `inputs` on (sample, candidate, lag), a `target`, and each sample's fold.

    A `first` candidate is always taken. A few wells cannot pick the best of eighty, so what physics expects helps.
    """

    def __init__(
        self, inputs: Floats, target: Floats, folds: NDArray[np.intp], first: int | None = None
    ) -> None:
        self.inputs, self.target, self.folds, self.first = inputs, target, folds, first
        columns = np.column_stack([inputs.reshape(len(inputs), -1), target, np.ones(len(inputs))])
        self._sums = {
            fold: columns[folds == fold].T @ columns[folds == fold] for fold in np.unique(folds).tolist()
        }
        self._paths: dict[tuple[frozenset[int], int], list[Linear]] = {}

    def errors(self, folds: frozenset[int]) -> tuple[Floats, Floats]:
        """RMS errors on (length, number of attributes): in training, and with each of `folds` left out in turn."""
        training, validation = np.zeros((2, len(LENGTHS), min(MOST_ATTRIBUTES, self.inputs.shape[1]) + 1))
        for row, length in enumerate(LENGTHS):
            for fold in folds:
                inputs, target = self.inputs[self.folds == fold], self.target[self.folds == fold]
                for squares, known in (training, folds), (validation, folds - {fold} or folds):
                    squares[row] += [
                        np.square(m.predict(inputs) - target).sum() for m in self.path(known, length)
                    ]
        count = np.isin(self.folds, list(folds)).sum()
        return np.sqrt(training / count), np.sqrt(validation / count)

    def choose(self, folds: frozenset[int]) -> tuple[int, int]:
        """The operator's length and the number of attributes that validate best on these folds."""
        errors = self.errors(folds)[1]
        if self.first is not None:
            errors[:, 0] = np.inf
        penalised = errors * (1 + WORTH) ** np.arange(errors.shape[1])
        row, count = np.unravel_index(penalised.argmin(), errors.shape)
        return LENGTHS[row], int(count)

    def path(self, folds: frozenset[int], length: int) -> list[Linear]:
        """The models of 0, 1, 2 ... attributes, each adding the one that most lowers the error on these folds."""
        if (folds, length) not in self._paths:
            self._paths[folds, length] = self._stepwise(folds, length)
        return self._paths[folds, length]

    def _stepwise(self, folds: frozenset[int], length: int) -> list[Linear]:
        candidates = self.inputs.shape[1]
        blocks = np.arange(candidates * LENGTHS[-1]).reshape(candidates, -1)[:, lags(length)]
        used = np.append(blocks, [-2, -1])
        sums = sum(self._sums[fold] for fold in folds)[np.ix_(used, used)]  # type: ignore[index]
        means = sums[-1, :-1] / sums[-1, -1]
        covariance = sums[:-1, :-1] / sums[-1, -1] - np.outer(means, means)
        gram, pull = covariance[:-1, :-1] + RIDGE * np.eye(blocks.size), covariance[:-1, -1]
        own = np.einsum("klkm->klm", gram.reshape(candidates, length, candidates, length)).copy()
        left, explained = pull.copy(), np.zeros((blocks.size, 0))
        models = [Linear([], np.zeros((0, length)), float(means[-1]))]
        for _ in range(min(MOST_ATTRIBUTES, candidates)):
            rest = left.reshape(candidates, length, 1)
            gains = (rest * np.linalg.solve(own + 1e-9 * np.eye(length), rest)).sum((1, 2))
            gains[models[-1].chosen] = -1
            if self.first is not None and len(models) == 1:
                gains[self.first] = np.inf
            chosen = [*models[-1].chosen, int(gains.argmax())]
            rows = (np.array(chosen)[:, None] * length + np.arange(length)).ravel()
            weights = np.linalg.solve(gram[np.ix_(rows, rows)], pull[rows])
            level = float(means[-1] - means[rows] @ weights)
            models.append(Linear(chosen, weights.reshape(-1, length), level))
            # One block of a Cholesky factorisation takes the new attribute out of all the others.
            new = rows[-length:]
            root = np.linalg.inv(np.linalg.cholesky(own[chosen[-1]]))
            factor = (gram[:, new] - explained @ explained[new].T) @ root.T
            left = left - factor @ (root @ left[new])
            own -= factor.reshape(candidates, length, length) @ factor.reshape(candidates, length, length).mT
            explained = np.hstack([explained, factor])
        return models
