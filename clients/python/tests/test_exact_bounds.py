"""Every error bound holds against the solution in rational arithmetic, at any scale."""

import json
import subprocess
from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from batches import QUICK, game, hessian
from cocktail_tuner import Solver, solve, solve_many, tune
from servers import binary

N = 4
exactly = np.vectorize(Fraction, otypes=[object])
UNITS = np.outer(*[np.geomspace(1, 30, N)] * 2)
CLASSES = {
    "minimization": (hessian(1, N, 50), {"guarantee": "lyapunov", "scheme": "unprojected"}),
    "guarded": (game(2, N), {"guarantee": "guarded"}),
    "scaled": (game(3, N) * UNITS, {"guarantee": "guarded", "scaling": "jacobi"}),
    "anderson": (game(4, N), {"acceleration": "anderson", "assume": "constants"}),
}


@cache
def tuned(name, scale):
    matrix, options = CLASSES[name]
    return scale * matrix, tune(scale * matrix, set="orthant", **options, **QUICK)


def exact_solution(M, q, lower, upper):
    """By Murty's pivoting on the least index, which ends where M + Mᵀ is positive definite."""
    M, q, lower, upper = map(exactly, (M, q, lower, upper))
    held = [None] * N
    for _ in range(3**N):
        rows = np.column_stack([M, -q])
        for i, bound in enumerate(held):
            if bound is not None:
                rows[i] = [*exactly(np.eye(N)[i]), bound]
        for i in range(N):
            pivot = rows[i] / rows[i, i]
            rows -= np.outer(rows[:, i], pivot)
            rows[i] = pivot
        z = rows[:, N]
        value = M @ z + q
        for i in range(N):
            if not lower[i] <= z[i] <= upper[i]:
                held[i] = max(lower[i], min(z[i], upper[i]))
                break
            if (value[i] < 0 and z[i] < upper[i]) or (value[i] > 0 and z[i] > lower[i]):
                held[i] = None
                break
        else:
            return z
    raise AssertionError("The pivoting did not end.")


def by_the_command(M, q, box, cocktail, folder, said):
    instance = {"type": "affine", "matrix": M, "offset": q}
    problem = {"name": "p", "set": box, "instances": [instance]}
    (folder / "p.json").write_text(json.dumps(problem, default=np.ndarray.tolist))
    cocktail.save(folder / "c.json")
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in said.items()]
    command = [binary(), "solve", "p.json", "--cocktail", "c.json", "--json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, cwd=folder)
    assert done.returncode in (0, 1), done.stderr
    return SimpleNamespace(**json.loads(done.stdout))


def in_the_engine(M, q, box, cocktail, start, said):
    bounds = {name: box[name] for name in ("lower", "upper")}
    solver = Solver(M, cocktail)
    yield "own bounds", Solver(M, cocktail, **bounds).solve(q, **said)
    yield "cold", solver.solve(q, **bounds, **said)
    solver.solve(q * 1.001, **bounds)
    yield "warm", solver.solve(q, **bounds, **said)
    yield "far", solver.solve(q, start=start, **bounds, **said)
    yield "matrix", solve(lambda z: M @ z + q, start, cocktail, set=box, affine=M, **said)
    for name, rows in {
        "shared": solve_many(M, [-q, q] * 9, cocktail, set=box, **said),
        "stack": solve_many([M, M], [-q, q], cocktail, starts=start, set=[box, box], **said),
        "rows": solver.solve_many([-q, q] * 9, **bounds, **said),
    }.items():
        row = {"solution": rows.solutions[1], "error_bound": rows.error_bounds[1]}
        yield name, SimpleNamespace(**row, converged=rows.converged[1])


@pytest.mark.parametrize("name", CLASSES)
@pytest.mark.parametrize("of_matrix", [1e-12, 1, 1e12])
@pytest.mark.parametrize("of_solution", [1e-12, 1e-3, 1e12])
def test_every_bound_holds(name, of_matrix, of_solution, solved_in, tmp_path):
    M, cocktail = tuned(name, of_matrix)
    if solved_in == "numpy" and cocktail.get("head_start"):
        M, cocktail = tuned("guarded", of_matrix)
    random = np.random.default_rng([list(CLASSES).index(name), int(np.log10(of_solution)) + 12])
    goals = [(1e-2, 9000), (1e-7, 9000), (1e-12, 1500), (1e-12, 9)]
    for (tolerance, limit), shift in zip(goals, random.permutation([0, 0, 1, 1e4]), strict=True):
        said = {"tolerance": tolerance, "max_evaluations": limit}
        centre, width, inside, start = of_solution * random.normal(size=(4, N))
        lower, upper = shift * centre - abs(width), shift * centre + abs(width)
        box, q = {"type": "box", "lower": lower, "upper": upper}, -M @ (shift * centre + inside)

        def F(z, q=q):
            return M @ z + q

        def project(z, box=box):
            return z.clip(box["lower"], box["upper"])

        of_f = said | {"diagonal": M.diagonal()}
        results = {
            "function": solve(F, 0 * start, cocktail, set=box, **of_f),
            "projection": solve(F, start, cocktail, project=project, **of_f),
        }
        if solved_in == "engine":
            results |= in_the_engine(M, q, box, cocktail, start, said)
            results["command"] = by_the_command(M, q, box, cocktail, tmp_path, said)
        z = exact_solution(M, q, lower, upper)
        reach = sum((z - exactly(project(np.zeros(N)))) ** 2) or sum(z**2)
        for way, result in results.items():
            squared = sum((exactly(result.solution) - z) ** 2)
            assert squared <= Fraction(result.error_bound) ** 2, (way, said)
            assert not result.converged or squared <= Fraction(tolerance) ** 2 * reach, (way, said)
            assert result.converged or tolerance < 1e-2, (way, said)
