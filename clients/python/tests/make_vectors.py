"""Writes vectors.json, which the Rust, NumPy and PyTorch iterations are all tested against.

Run it in clients/python, as `PYTHONPATH=src python tests/make_vectors.py`. The answers come from
the NumPy iteration, so new ones count only once the Rust test has passed on them. A case that
is in the file stays as it is, since another machine may round its last digits otherwise.

`stop` is how a solve ends with the cocktail's own μ and L, and with no matrix to check.
"""

import json
import math
from itertools import islice

import numpy as np

from cocktail_tuner import _engine
from problems import (
    VECTORS,
    cases,
    iterate_case,
    keywords,
    round_blocks,
    solve_case,
    triple_momentum,
)

STEPS = 100
TOLERANCE = 1e-6
MU, L = 0.1, 4.0

# Slow enough that rounding decides no comparison of residuals within the steps.
GAME = [[0.12, 0.2, 0, 0.1], [-0.2, 0.3, 0.5, 0], [0, -0.5, 1.5, 2.4], [-0.1, 0, -2.4, 2.0]]
BOWL = [[0.15, 0.1, 0, 0], [0.1, 0.7, 0.3, 0], [0, 0.3, 1.6, 0.9], [0, 0, 0.9, 3.2]]
OFFSET, START = [-0.3, 0.4, -1.0, 2.5], [1.0, -2.0, 0.5, 1.5]

FREE, ORTHANT = {"type": "free"}, {"type": "orthant"}
BOX, BALL = {"type": "box", "lower": -0.5, "upper": 3.0}, {"type": "ball", "radius": 2.0}


def five(**parameters):
    return {"scheme": "five", "parameters": parameters}


def unprojected(**parameters):
    return {"scheme": "unprojected", "parameters": parameters}


def nine(theta, delta):
    """The paper's choice, for θ = √σ."""
    t2, scale = theta / (1 + theta), (1 + delta) ** 2
    t = [1 - t2, t2, delta, (1 - delta) / scale, 1 / scale, 3 / scale, 1 - theta, theta]
    t.append(1 / (theta * L))
    return {"scheme": "nine", "parameters": {f"t{i}": value for i, value in enumerate(t, 1)}}


def guarded(recipe, fallback=None):
    """With the constants of Theorem 2.1, and by default its tuple."""
    rate = 1 / (1 + MU / L)
    fallback = fallback or five(alpha=1 / (2 * L), tau=rate / (2 * L))
    guard = {"fallback": fallback, "allowance": 4 * math.sqrt(2), "rate_per_evaluation": rate}
    return {**recipe, "guard": guard}


def impatient(recipe):
    """Trips early, into triple momentum for a μ so low that it stays clear of rounding."""
    fallback = unprojected(**triple_momentum(MU / 50, L))
    guard = {"fallback": fallback, "allowance": 2.0, "rate_per_evaluation": 0.72}
    return {**recipe, "guard": guard}


ALL_FIVE = five(alpha=0.12, beta=0.03, gamma=0.02, eta=0.14, tau=0.01)
CAUTIOUS = unprojected(alpha=0.02, beta=0.7, gamma=0.6)
RASH = unprojected(alpha=0.25, beta=2.0, gamma=0.1)
CASES = [
    ("projection", five(alpha=0.2), BOWL, FREE),
    ("heavy-ball", five(alpha=0.15, gamma=0.4), BOWL, FREE),
    ("nesterov", five(alpha=0.15, beta=0.5, gamma=0.4), BOWL, FREE),
    ("nesterov-box", five(alpha=0.15, beta=0.5, gamma=0.4), BOWL, BOX),
    ("ogda-orthant", five(alpha=0.125, tau=0.12), GAME, ORTHANT),
    ("extragradient", five(alpha=0.17, eta=0.17), GAME, FREE),
    ("two-evaluations-no-eta", five(alpha=0.15, beta=0.3, gamma=0.4, tau=0.05), BOWL, FREE),
    ("all-five-ball", ALL_FIVE, GAME, BALL),
    ("nine", nine(0.1, 0.5), BOWL, FREE),
    ("guard-holds", guarded(five(alpha=0.2, gamma=0.2, tau=0.1)), GAME, FREE),
    ("guard-trips-on-growth", guarded(five(alpha=0.9, beta=0.3, gamma=0.2, eta=0.6)), GAME, FREE),
    ("guard-trips-on-delay", guarded(five(alpha=0.001, eta=0.001)), GAME, BOX),
    ("guard-falls-back-on-nine", guarded(five(alpha=0.9, gamma=0.1), nine(0.1, 0.5)), BOWL, FREE),
    ("unprojected-box", unprojected(alpha=0.15, beta=0.5, gamma=0.4), BOWL, BOX),
    ("unprojected-twice", unprojected(alpha=0.1, beta=0.3, gamma=0.3, tau=0.05), BOWL, ORTHANT),
    ("unprojected-reflected-ball", unprojected(alpha=0.08, beta=1.0), GAME, BALL),
    ("unprojected-no-extra-point", unprojected(alpha=0.125, tau=0.12), GAME, ORTHANT),
    ("unprojected-guard-holds", guarded(CAUTIOUS), BOWL, BALL),
    ("unprojected-guard-trips", guarded(RASH), GAME, ORTHANT),
    ("unprojected-falls-back-on-unprojected", impatient(CAUTIOUS), BOWL, BALL),
    ("five-falls-back-on-unprojected", impatient(five(alpha=0.002)), BOWL, ORTHANT),
    ("nine-falls-back-on-unprojected", impatient(nine(0.001, 0.5)), BOWL, FREE),
]

# The cases with a term or a scaling have six unknowns, whose units differ if there is a scaling.
CHAIN = np.diag([1.05, 0.95, 1.0, 1.1, 0.9, 1.0]) - 0.42 * (np.eye(6, k=1) + np.eye(6, k=-1))
SKEW = CHAIN + 0.7 * (np.eye(6, k=2) - np.eye(6, k=-2))
WEIGHTS = [0.25, 4.0, 1.5, 0.04, 9.0, 0.5]
PULL, ORIGIN = [-0.6, 0.4, -1.0, 0.9, -0.5, 0.1], [1.0, -2.0, 0.5, 1.5, -0.25, 3.0]

BOUNDS = {"type": "box", "lower": [0.2, None, -1, -0.3, None, -2], "upper": [2, 1, 0.5, 4, None, 2]}
OFF_CENTRE = {"type": "ball", "radius": 0.8, "center": [0.5, 0, -0.25, 0, 0.1, 0.3]}
CONE, SIMPLEX = {"type": "cone", "slope": 0.6}, {"type": "simplex", "total": 2.0}
PRODUCT = {
    "type": "product",
    "blocks": [BOX | {"size": 1}, {"type": "simplex", "size": 2}, CONE | {"size": 3}],
}
PAIRS = {
    "type": "product",
    "blocks": [CONE | {"size": 2}, BALL | {"radius": 0.3, "size": 2}, CONE | {"size": 2}],
}
EACH = [0.3, 0, 0.1, 0.5, 0.2, 0.8]

MOMENTUM = five(alpha=0.03, beta=0.3, gamma=0.25)
OUTSIDE = unprojected(alpha=0.03, beta=0.4, gamma=0.3)
OPTIMISM = five(alpha=0.06, tau=0.06)
WILD = five(alpha=2.5, beta=0.3, gamma=0.2, eta=0.1)
# A name, a recipe, a matrix, a set and l1. The name's first word may be a type of scaling.
TERMS = [
    ("l1-free", ALL_FIVE, SKEW, FREE, 0.3),
    ("l1-orthant-momentum", MOMENTUM, CHAIN, ORTHANT, 0.2),
    ("l1-box-each", OUTSIDE, CHAIN, BOUNDS, EACH),
    ("l1-guard-holds", guarded(OUTSIDE), CHAIN, FREE, 0.3),
    ("l1-guard-trips", impatient(CAUTIOUS), CHAIN, BOX, EACH),
    ("cone", OPTIMISM, SKEW, CONE, None),
    ("cones-guard-trips", guarded(five(alpha=0.001, eta=0.001)), SKEW, PRODUCT, None),
    ("fixed-free", ALL_FIVE, SKEW, FREE, None),
    ("fixed-orthant", OPTIMISM, SKEW, ORTHANT, None),
    ("fixed-l1-box", ALL_FIVE, SKEW, BOUNDS, EACH),
    ("fixed-ball", MOMENTUM, CHAIN, OFF_CENTRE, None),
    ("fixed-cone", OUTSIDE, CHAIN, CONE, None),
    ("fixed-simplex-guard-trips", impatient(CAUTIOUS), CHAIN, SIMPLEX, None),
    ("fixed-product-guard-holds", guarded(OPTIMISM), SKEW, PRODUCT, None),
    ("jacobi-free", MOMENTUM, CHAIN, FREE, None),
    ("jacobi-l1-orthant-guard-trips", guarded(WILD), SKEW, ORTHANT, 0.1),
    ("jacobi-l1-box", OUTSIDE, CHAIN, BOUNDS, 0.25),
    ("jacobi-ball", OPTIMISM, SKEW, OFF_CENTRE, None),
    ("jacobi-cone-guard-holds", guarded(OUTSIDE), CHAIN, CONE, None),
    ("jacobi-simplex", ALL_FIVE, SKEW, SIMPLEX, None),
    ("jacobi-product", OPTIMISM, SKEW, PRODUCT, None),
    ("jacobi-pairs-guard-trips", impatient(CAUTIOUS), CHAIN, PAIRS, None),
]
WITHOUT_PROBLEM = "l1-orthant-momentum", "cone", "fixed-l1-box", "jacobi-simplex"


def case(name, recipe, matrix, region):
    guarantee = {
        "type": "guarded" if "guard" in recipe else "lyapunov",
        "kind": "minimization" if matrix is BOWL else "monotone",
        "constrained": region is not FREE,
        "mu": MU,
        "lipschitz": L,
    }
    schemes = recipe["scheme"], recipe.get("guard", {}).get("fallback", {}).get("scheme")
    made = {
        "name": name,
        "cocktail": {
            "format": 2 if "unprojected" in schemes else 1,
            **recipe,
            "guarantee": guarantee,
        },
        "instance": {"type": "affine", "matrix": matrix, "offset": OFFSET, "start": START},
        "set": region,
    }
    return with_answers(made)


def case_with_term(name, recipe, matrix, region, l1):
    weights, scaling = np.ones(6), None
    if (kind := name.partition("-")[0]) in ("fixed", "jacobi"):
        weights = np.array(WEIGHTS)
        for block in round_blocks(region, 6):
            weights[block] = weights[block.start]
        scaling = {"type": kind, "spread": 300.0}
        if kind == "fixed":
            scaling |= {"weights": weights.tolist(), "spread": weights.max() / weights.min()}
    constrained, roots = region is not FREE or l1 is not None, np.sqrt(weights)
    guarantee = {
        "type": "guarded" if "guard" in recipe else "lyapunov",
        "kind": "minimization" if matrix is CHAIN else "monotone",
        "constrained": constrained,
        "term": "convex" if constrained else "none",
        "mu": MU,
        "lipschitz": L,
    }
    cocktail = {"format": 2, **recipe, "guarantee": guarantee, "scaling": scaling}
    if name not in WITHOUT_PROBLEM:
        cocktail["problem"] = {"set": region, "l1": l1}
    instance = {
        "type": "affine",
        "matrix": (matrix / np.outer(roots, roots)).round(6).tolist(),
        "offset": (PULL / roots).round(6).tolist(),
        "start": ORIGIN,
    }
    made = {"name": name, "cocktail": cocktail, "instance": instance, "set": region}
    return with_answers(made if l1 is None else made | {"l1": l1})


def with_answers(made):
    answers, states = zip(*islice(iterate_case(made), STEPS), strict=True)
    return {**made, "tripped_at": states[-1].tripped_at, "answers": [x.tolist() for x in answers]}


def with_stop(made):
    """It gets none if a slightly different tolerance changes it, since rounding might too."""
    tolerances = TOLERANCE * 0.9999, TOLERANCE, TOLERANCE * 1.0001
    results = [solve_case(made, tolerance=each, **keywords(made)) for each in tolerances]
    (stopped, evaluations), *others = {(one.stopped, one.evaluations) for one in results}
    stop = {"tolerance": TOLERANCE, "stopped": stopped, "evaluations": evaluations}
    return made if others or "stop" in made else made | {"stop": stop}


def text(made):
    members = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in made.items())
    return " {\n" + ",\n".join(members) + "\n }"


if __name__ == "__main__":
    # So that `solve` runs its NumPy copy.
    _engine.has_engine = lambda: False
    kept = cases()
    texts = [text(with_stop(kept.get(row[0]) or case(*row))) for row in CASES]
    texts += [text(with_stop(kept.get(row[0]) or case_with_term(*row))) for row in TERMS]
    VECTORS.write_text("[\n" + ",\n".join(texts) + "\n]\n")
