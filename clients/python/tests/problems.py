"""Small problems and cocktails for the tests."""

import json
from pathlib import Path

import numpy as np

from cocktail_tuner import Cocktail
from cocktail_tuner._callables import Callables
from cocktail_tuner._iteration import advance, answer, begin

ROOT = Path(__file__).resolve().parents[3]
VECTORS = Path(__file__).with_name("vectors.json")


def cases():
    return {case["name"]: case for case in json.loads(VECTORS.read_text())}


def triple_momentum(mu, L):
    r = 1 - (mu / L) ** 0.5
    return {"alpha": (1 + r) / L, "beta": r**2 / ((1 + r) * (2 - r)), "gamma": r**2 / (2 - r)}


def operator(instance):
    matrix, offset = np.array(instance["matrix"]), np.array(instance["offset"])
    return lambda z: matrix @ z + offset


def projection(region):
    """The projection on one of the service's sets, or None for the free one."""
    return {
        "free": None,
        "orthant": lambda z: np.maximum(z, 0),
        "box": lambda z: np.clip(z, region["lower"], region["upper"]),
        "ball": lambda z: z * (region["radius"] / max(np.linalg.norm(z), region["radius"])),
    }[region["type"]]


def iterate(F, z0, cocktail, project=None):
    """Yields the guarantee's answer and the state after each iteration of what `solve` runs."""
    plan = Cocktail(cocktail)._plan
    problem = Callables(F, project, (len(z0),), plan, force=False)
    state = begin(problem.project(np.array(z0, dtype=float)))
    while True:
        state = advance(problem, plan, state, recording=True)
        yield answer(plan, state), state


def iterate_case(case):
    instance = case["instance"]
    return iterate(operator(instance), instance["start"], case["cocktail"], projection(case["set"]))
