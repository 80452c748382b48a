"""Writes vectors.json, which the Rust, NumPy and PyTorch iterations are all tested against.

Run it in clients/python, as `PYTHONPATH=src python tests/make_vectors.py`. The answers come from
the NumPy iteration, so new ones count only once the Rust test has passed on them. A case that
is in the file stays as it is, since another machine may round its last digits otherwise.
"""

import json
import math
from itertools import islice

from problems import VECTORS, cases, iterate_case, triple_momentum

STEPS = 100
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
    answers, states = zip(*islice(iterate_case(made), STEPS), strict=True)
    return {**made, "tripped_at": states[-1].tripped_at, "answers": [x.tolist() for x in answers]}


def text(made):
    members = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in made.items())
    return " {\n" + ",\n".join(members) + "\n }"


if __name__ == "__main__":
    kept = cases()
    texts = [text(kept.get(row[0]) or case(*row)) for row in CASES]
    VECTORS.write_text("[\n" + ",\n".join(texts) + "\n]\n")
