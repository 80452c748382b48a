"""What the training benchmark fits: tables that ship with scikit-learn, and seeded games.

Every run starts at 0. An operator takes a point in each row, so that many seeds run together.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, softmax
from sklearn import datasets

from batch import Array
from harness import Json

Operator = Callable[[Array], Array]
Rows = NDArray[np.int64]

PENALTY = 0.01
BATCH_SIZE = 32


def _standardised(features: Array) -> Array:
    varying = features[:, features.std(axis=0) > 0]
    standardised: Array = (varying - varying.mean(axis=0)) / varying.std(axis=0)
    return standardised


def _minimiser(gradient: Operator, size: int, lipschitz: float) -> Array:
    """Nesterov's method, until strong convexity proves a relative distance of 1e-11."""
    root = (PENALTY / lipschitz) ** 0.5
    z = h = np.zeros(size)
    for _ in range(100_000):
        at_h = gradient(h)
        if np.linalg.norm(at_h) <= 1e-11 * PENALTY * np.linalg.norm(h):
            return h
        before, z = z, h - at_h / lipschitz
        h = z + (1 - root) / (1 + root) * (z - before)
    raise ArithmeticError("The reference solution did not converge.")


@dataclass(frozen=True)
class Logistic:
    name: str
    features: Array
    labels: Array
    """Each is 1 or −1."""

    @cached_property
    def _signed(self) -> Array:
        return self.labels[:, None] * self.features

    @cached_property
    def solution(self) -> Array:
        return _minimiser(self.gradient, self.features.shape[1], self.constants["lipschitz"])

    @cached_property
    def constants(self) -> Json:
        curvature = np.linalg.norm(self.features, 2) ** 2 / (4 * len(self.features))
        return {"kind": "minimization", "mu": PENALTY, "lipschitz": float(curvature) + PENALTY}

    @property
    def noise(self) -> float:
        return float(np.sqrt((self.features**2).sum(axis=1).mean() / BATCH_SIZE))

    @property
    def instance(self) -> Json:
        table = {"features": self.features, "labels": self.labels}
        return {"type": "logistic", "penalty": PENALTY} | table

    def gradient(self, x: Array) -> Array:
        return self._on_rows(self._signed, x)

    def sampled(self, seeds: Sequence[int], horizon: int, shuffle: bool) -> Operator:
        draw = _epochs if shuffle else _with_replacement
        rows = [draw(np.random.default_rng(seed), len(self.labels), horizon) for seed in seeds]
        return lambda x: self._on_rows(self._signed[np.array([next(own) for own in rows])], x)

    @staticmethod
    def _on_rows(signed: Array, x: Array) -> Array:
        misfit = expit(-np.matvec(signed, x))
        gradient: Array = PENALTY * x - np.vecmat(misfit, signed) / signed.shape[-2]
        return gradient


def _with_replacement(random: np.random.Generator, rows: int, horizon: int) -> Iterator[Rows]:
    return iter(random.integers(rows, size=(horizon, BATCH_SIZE)))


def _epochs(random: np.random.Generator, rows: int, horizon: int) -> Iterator[Rows]:
    """As from PyTorch's `DataLoader(shuffle=True)`, where an epoch's last batch may be short."""
    epochs = (random.permutation(rows) for _ in range(horizon))
    return (order[at : at + BATCH_SIZE] for order in epochs for at in range(0, rows, BATCH_SIZE))


@dataclass(frozen=True)
class Softmax:
    name: str
    features: Array
    indicators: Array

    @cached_property
    def solution(self) -> Array:
        size = self.features.shape[1] * self.indicators.shape[1]
        return _minimiser(self.gradient, size, self.constants["lipschitz"])

    @cached_property
    def constants(self) -> Json:
        # Böhning (1992): the Hessian of log-sum-exp is at most 1/2.
        curvature = np.linalg.norm(self.features, 2) ** 2 / (2 * len(self.features))
        return {"kind": "minimization", "mu": PENALTY, "lipschitz": float(curvature) + PENALTY}

    def gradient(self, x: Array) -> Array:
        scores = self.features @ x.reshape(self.features.shape[1], -1)
        misfit = softmax(scores, axis=1) - self.indicators
        gradient: Array = PENALTY * x + (self.features.T @ misfit).ravel() / len(misfit)
        return gradient


@dataclass(frozen=True)
class Game:
    """min over x, max over y of c‖x‖²/2 + xᵀBy − c‖y‖²/2 and linear terms, with Gaussian noise."""

    name: str
    matrix: Array
    solution: Array
    constants: Json
    noise: float

    @property
    def instance(self) -> Json:
        return {"type": "affine", "matrix": self.matrix, "rhs": self.matrix @ self.solution}

    def sampled(self, seeds: Sequence[int], horizon: int, shuffle: bool) -> Operator:
        shape = (horizon, len(self.solution))
        draws = np.stack([np.random.default_rng(seed).standard_normal(shape) for seed in seeds], 1)
        errors = iter(self.noise / shape[1] ** 0.5 * draws)
        return lambda z: (z - self.solution) @ self.matrix.T + next(errors)


def logistic(name: str) -> Logistic:
    load, positive = TABLES[name]
    features, classes = load(return_X_y=True)
    return Logistic(name, _standardised(features), np.where(np.isin(classes, positive), 1.0, -1.0))


def digits_softmax() -> Softmax:
    features, classes = datasets.load_digits(return_X_y=True)
    return Softmax("digits, softmax", _standardised(features), np.eye(10)[classes])


def game(curvature: float, share: float, size: int = 20) -> Game:
    """B has singular values from 0.1 to 1, and the noise is this `share` of the first F."""
    random = np.random.default_rng(0)
    left, _, right = np.linalg.svd(random.standard_normal((size, size)))
    coupling, own = left * np.linspace(0.1, 1, size) @ right, curvature * np.eye(size)
    matrix = np.block([[own, coupling], [-coupling.T, own]])
    solution = random.standard_normal(2 * size)
    constants = {"kind": "monotone", "mu": curvature, "lipschitz": float(np.hypot(1, curvature))}
    noise = share * float(np.linalg.norm(matrix @ solution))
    return Game(f"curvature {curvature:g}, noise {share:g}", matrix, solution, constants, noise)


# Each table's loader, and the classes that count as positive.
TABLES = {
    "breast-cancer": (datasets.load_breast_cancer, [1]),
    "digits": (datasets.load_digits, [5, 6, 7, 8, 9]),
    "wine": (datasets.load_wine, [1]),
}
