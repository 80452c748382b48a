"""Trials on real data come close to a search that sees the operator. `-s` shows the ratios."""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

from cocktail_tuner import solve
from problems import ROOT, iterate

pytestmark = pytest.mark.shared


def suite(name):
    path = ROOT / Path(os.environ.get("COCKTAIL_SHARED", "../shared")) / "suite" / f"{name}.json"
    if not path.is_file():
        pytest.fail(f"{path} does not exist. Set COCKTAIL_SHARED, or give -m 'not shared'.")
    return json.loads(path.read_text())


class Logistic:
    def __init__(self, instance):
        labels = np.array(instance["labels"])
        self.signed = np.where(labels == labels.max(), 1, -1)[:, None] * instance["features"]
        self.penalty, self.start = instance["penalty"], np.zeros(self.signed.shape[1])
        self.solution = self.newton()

    def gradient(self, x):
        return self.penalty * x - self.signed.T @ expit(-self.signed @ x) / len(self.signed)

    def newton(self):
        x = self.start
        for _ in range(30):
            p = expit(self.signed @ x)
            hessian = self.signed.T * (p * (1 - p)) @ self.signed / len(p)
            x = x - np.linalg.solve(hessian + self.penalty * np.eye(len(x)), self.gradient(x))
        return x

    def cost(self, cocktail):
        """As the reference has it: evaluations to a relative distance of 1e-6, interpolated."""
        before, earlier = 0, 1.0
        for answer, state in iterate(self.gradient, self.start, cocktail):
            error = np.linalg.norm(answer - self.solution) / np.linalg.norm(self.solution)
            if error <= 1e-6:
                share = math.log(earlier / 1e-6) / math.log(earlier / error)
                return before + share * (state.evaluations - before)
            assert state.evaluations < 100_000
            before, earlier = state.evaluations, error

    def evaluations(self, cocktail):
        """What a job that does not know its solution can tell."""
        return solve(self.gradient, self.start, cocktail).evaluations


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_sixty_trials_on_heart_logistic(seed, client):
    heart, reference = suite("heart-logistic"), suite("reference")["heart-logistic"]["lyapunov"]
    problem = Logistic(heart["instances"][0])
    declared = {member: heart[member] for member in ("kind", "mu", "lipschitz")}
    cocktail = client.tune_by_trials(
        "heart", problem.evaluations, **declared, guarantee="lyapunov", budget=60, seed=seed
    )
    # The measure here is the reference's own.
    same_tuple = {**cocktail, "parameters": reference["parameters"]}
    assert problem.cost(same_tuple) == pytest.approx(reference["training"], abs=0.1)

    ratio = problem.cost(cocktail) / reference["training"]
    print(f"heart-logistic, seed {seed}: {ratio:.3f} times the reference")
    assert ratio <= 1.1
