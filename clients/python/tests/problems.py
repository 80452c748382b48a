"""Small problems and cocktails for the tests."""

import json
from pathlib import Path

import numpy as np

from cocktail_tuner import Cocktail, solve
from cocktail_tuner._inputs.unknowns import Unknowns
from cocktail_tuner._running.callables import Callables
from cocktail_tuner._running.given import Calls, Given
from cocktail_tuner._running.iteration import advance, answer, begin
from cocktail_tuner._term import statement

ROOT = Path(__file__).resolve().parents[3]
VECTORS = Path(__file__).with_name("vectors.json")
ON_NO_SET = {"problem": {"set": {"type": "free"}}}
"""What a cocktail that covers sets must carry to run with none."""


def link_dependencies(folder):
    """Puts what the package depends on into a folder, and nothing else that is installed."""
    for name in "numpy", "requests", "tqdm", "urllib3", "certifi", "charset_normalizer", "idna":
        for part in Path(np.__file__).parents[1].glob(f"{name}*"):
            (folder / part.name).symlink_to(part)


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


def round_blocks(region, size):
    """The slices of a set's balls and cones."""
    start = 0
    for block in region.get("blocks", [region | {"size": size}]):
        if block["type"] in ("ball", "cone"):
            yield slice(start, start + block["size"])
        start += block["size"]


def scaled_matrix(case):
    """The matrix that a case's guarantee speaks of."""
    matrix, scaling = np.array(case["instance"]["matrix"]), case["cocktail"].get("scaling")
    if scaling is None:
        return matrix
    diagonal = matrix.diagonal().copy()
    for block in round_blocks(case["set"], len(matrix)):
        diagonal[block] = diagonal[block].mean()
    roots = np.sqrt(scaling.get("weights") or 1 / diagonal)
    return np.outer(roots, roots) * matrix


def keywords(case):
    """What a caller must say of a case's problem, since its cocktail does not."""
    cocktail = case["cocktail"]
    said = {"diagonal": np.diagonal(case["instance"]["matrix"])} if cocktail.get("scaling") else {}
    if cocktail.get("problem"):
        return said
    if "term" in cocktail["guarantee"]:
        return said | {"set": case["set"], "l1": case.get("l1")}
    return said | {"project": projection(case["set"])}


def _problem(F, size, plan, project=None, *, set=None, l1=None, diagonal=None):
    unknowns = Unknowns((size,))
    stated = statement(unknowns, project=project, prox=None, set=set, l1=l1)
    calls, term = Calls(F, project, "project", unknowns), plan.checked_term(stated, True)
    said = {"is_affine": True, "stated_diagonal": diagonal}
    return Callables(Given(calls=calls, plan=plan, term=term, stated=stated, **said))


def iterate(F, z0, cocktail, project=None, **said):
    """Yields the guarantee's answer and the state after each iteration of what `solve` runs."""
    plan = Cocktail(cocktail)._plan
    problem = _problem(F, len(z0), plan, project, **said)
    state = begin(problem.start(np.array(z0, dtype=float)))
    while True:
        state = advance(problem, plan, state, recording=True)
        yield answer(plan, state), state


def iterate_case(case):
    instance = case["instance"]
    return iterate(operator(instance), instance["start"], case["cocktail"], **keywords(case))


def start_of_case(case):
    z0, plan = np.array(case["instance"]["start"], dtype=float), Cocktail(case["cocktail"])._plan
    return _problem(None, len(z0), plan, **keywords(case)).start(z0)


def solve_case(case, cocktail=None, **arguments):
    instance = case["instance"]
    return solve(operator(instance), instance["start"], cocktail or case["cocktail"], **arguments)


STAGES = [
    ({"alpha": 0.2, "gamma": 0.3, "tau": 0.1}, 5),
    ({"alpha": 0.15, "beta": 0.6, "gamma": 0.4}, 7),
    ({"alpha": 0.1, "gamma": 0.1, "tau": 0.05}, 1),
    ({"alpha": 0.05, "beta": 0.3, "gamma": 0.5}, 4),
    ({"alpha": 0.04, "gamma": 0.6, "tau": 0.03}, 3),
]
"""Each would take something over from the one before, if it did not start afresh."""


def scheduled(name, scheme="unprojected"):
    """A case with STAGES, noise and a horizon in place of its tuple. No proof stands behind it."""
    case = cases()[name]
    cocktail, L = case["cocktail"], case["cocktail"]["guarantee"]["lipschitz"]
    schedule = []
    for given, length in STAGES:
        steps = {member: given.get(member, 0) * 3 / L for member in ("alpha", "tau")}
        parameters = {"beta": 0, "eta": 0} | given | steps
        schedule.append({"parameters": parameters, "evaluations": length})
    cocktail["guarantee"] |= {"type": "lyapunov", "noise": 0.5, "floor": 1}
    cocktail |= {"format": 2, "scheme": scheme, "guard": None, "schedule": schedule}
    cocktail["parameters"] = schedule[0]["parameters"].copy()
    cocktail["at_horizon"] = {"evaluations": sum(n for _, n in STAGES), "factor": 1, "floor": 1}
    return case


def noisy(F, seed, size=0.5):
    random = np.random.default_rng(seed)
    return lambda z: F(z) + size / np.size(z) ** 0.5 * random.normal(size=np.shape(z))
