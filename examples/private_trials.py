"""Tunes a job whose operator never leaves this process.

The job fits a robust regression with weights that may not be negative. The service learns its μ
and L, that it is a minimization on the orthant, and one number for each trial.

Run it with COCKTAIL_SERVER set to the address of a service.
"""

import numpy as np

from cocktail_tuner import Client, solve

SAMPLES, FEATURES, PENALTY = 200, 12, 0.02

random = np.random.default_rng(0)
A = random.normal(size=(SAMPLES, FEATURES)) * np.geomspace(1, 0.1, FEATURES)
b = A @ random.normal(size=FEATURES) + random.standard_t(2, size=SAMPLES)

# The curvature of ln cosh is from 0 to 1.
MU, LIPSCHITZ = PENALTY, PENALTY + np.linalg.norm(A, 2) ** 2 / SAMPLES


def gradient(w):
    """Of mean ln cosh(Aw − b) + (PENALTY/2)‖w‖²."""
    return A.T @ np.tanh(A @ w - b) / SAMPLES + PENALTY * w


def job(cocktail):
    """The cocktail carries its class's set."""
    result = solve(gradient, np.zeros(FEATURES), cocktail)
    return result.evaluations if result.converged else None


def main():
    client = Client()
    declared = {"kind": "minimization", "set": "orthant", "mu": MU, "lipschitz": LIPSCHITZ}
    worst_case = client.tune("robust-fit-worst-case", **declared, guarantee="auto")
    tried = client.tune_by_trials("robust-fit", job, **declared, guarantee="auto", budget=30)

    print(f"{'tuned for':<12}{'evaluations':>12}{'guaranteed':>12}")
    for aim, cocktail in ("worst-case", worst_case), ("this-job", tried):
        print(f"{aim:<12}{job(cocktail):>12}{cocktail['guarantee']['evaluations']:>12}")


if __name__ == "__main__":
    main()
