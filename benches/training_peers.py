"""SGD and Adam, with PyTorch's update rules, and their tuning by Optuna's TPE."""

from collections.abc import Callable
from functools import partial

import numpy as np
import optuna

from batch import Array
from training_problems import Operator

# From an operator and a start to the last iterate.
Method = Callable[[Operator, Array], Array]
# From a trial, L and the number of steps to the method that the trial suggests.
Space = Callable[[optuna.trial.BaseTrial, float, int], Method]


def tune(
    space: Space, job: Callable[[Method], float], facts: tuple[float, int], trials: int, seed: int
) -> Method:
    """The best method of so many trials. `facts` are L and the number of steps."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, multivariate=True))
    study.optimize(lambda trial: job(space(trial, *facts)), n_trials=trials)
    return space(study.best_trial, *facts)


def decaying_sgd(trial: optuna.trial.BaseTrial, lipschitz: float, steps: int) -> Method:
    momentum = trial.suggest_float("momentum", 0, 0.99)
    # Momentum multiplies the step by 1/(1 − momentum). Searching the product uncouples the two.
    step = trial.suggest_float("step", 1e-3, 30, log=True) * (1 - momentum) / lipschitz
    return partial(_sgd, step * _decay(trial, steps), momentum, False)


def decaying_adam(trial: optuna.trial.BaseTrial, lipschitz: float, steps: int) -> Method:
    rates = trial.suggest_float("lr", 1e-3, 1, log=True) * _decay(trial, steps)
    first = trial.suggest_float("beta1", 0, 0.99)
    return partial(_adam, rates, first, 1 - trial.suggest_float("1 - beta2", 1e-4, 0.1, log=True))


def constant_sgd(trial: optuna.trial.BaseTrial, lipschitz: float, steps: int) -> Method:
    step = trial.suggest_float("step", 0.3, 100, log=True) / lipschitz
    momentum = 1 - trial.suggest_float("1 - momentum", 0.02, 1, log=True)
    nesterov = trial.suggest_categorical("nesterov", [False, True])
    return partial(_sgd, np.full(steps, step), momentum, bool(nesterov))


def _decay(trial: optuna.trial.BaseTrial, steps: int) -> Array:
    time: Array = np.arange(steps, dtype=np.float64) / steps
    shape = trial.suggest_categorical("decay", ["cosine", "polynomial", "exponential"])
    if shape == "cosine":
        return np.asarray((1 + np.cos(np.pi * time)) / 2)
    if shape == "polynomial":
        power: float = trial.suggest_float("power", 1, 5)
        return (1 - time) ** power
    return np.geomspace(1, trial.suggest_float("last share", 1e-4, 0.1, log=True), steps)


def _sgd(rates: Array, momentum: float, nesterov: bool, operator: Operator, z: Array) -> Array:
    velocity = np.zeros_like(z)
    for rate in rates.tolist():
        gradient = operator(z)
        velocity = momentum * velocity + gradient
        z = z - rate * (gradient + momentum * velocity if nesterov else velocity)
    return z


def _adam(rates: Array, beta1: float, beta2: float, operator: Operator, z: Array) -> Array:
    mean, square = np.zeros_like(z), np.zeros_like(z)
    for count, rate in enumerate(rates.tolist(), 1):
        gradient = operator(z)
        mean = beta1 * mean + (1 - beta1) * gradient
        square = beta2 * square + (1 - beta2) * gradient**2
        z = z - rate / (1 - beta1**count) * mean / (np.sqrt(square / (1 - beta2**count)) + 1e-8)
    return z
