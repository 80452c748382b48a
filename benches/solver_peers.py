"""OSQP, DAQP, SCS, Clarabel and scikit-learn, each with the settings that are worth trying.

A peer's setup and the conversion of its data are not timed. It then takes the rows in order, and
a warm one starts each from the last one's solution. A matrix that changes is updated in place.
"""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import clarabel
import daqp
import numpy as np
import osqp
import scs
from scipy import sparse
from sklearn.linear_model._cd_fast import enet_coordinate_descent_gram

from batch import Array
from harness import Json
from solver_families import Family
from solver_race import Outcome, Run, Setting
from solver_term import Term

ITERATIONS = 100_000
# DAQP stores dense factors, and its setup takes cubic time.
LARGEST_DAQP = 2000
DAQP_INFINITY, DAQP_EQUALITY = 1e30, 5
BOTH = (True, False)


def settings(family: Family) -> Iterator[Setting]:
    """Those of every peer that can take the family."""
    term = Term(family)
    in_cones = sum(len(entries) for entries, _ in term.cones)
    if term.l1.any():
        if family.is_gradient and family.set["type"] == "free" and np.ptp(term.l1) == 0:
            for warm, screening in product(BOTH, BOTH):
                label = _label(warm, screening=screening)
                yield Setting("scikit-learn", label, partial(_gram, warm, screening))
    elif in_cones == family.size and family.is_gradient and not family.is_stack:
        for solver, warm, memory, alpha in product(("qdldl", "auto"), BOTH, (0, 10), (1.8, 1.5)):
            label = f"{_label(warm, acceleration=memory > 0)}, α = {alpha}, {solver}"
            chosen = {"acceleration_lookback": memory, "alpha": alpha}
            chosen |= {"linear_solver": scs.LinearSolver(solver)}
            yield Setting("SCS", label, partial(_scs, warm, chosen))
        for refined in BOTH:
            yield Setting(
                "Clarabel", _label(False, refinement=refined), partial(_clarabel, refined)
            )
    elif not in_cones:
        if family.is_gradient:
            for warm, polishing, scaled, period in product(BOTH, BOTH, BOTH, (25, 5)):
                label = f"{_label(warm, polishing=polishing, scaled=scaled)}, checks every {period}"
                options = {"warm_starting": warm, "polishing": polishing, "scaling": 10 * scaled}
                yield Setting(
                    "OSQP", label, partial(_osqp, options | {"check_termination": period})
                )
        for warm in BOTH if family.size <= LARGEST_DAQP else ():
            yield Setting("DAQP", _label(warm), partial(_daqp, warm))


def _label(warm: bool, **features: bool) -> str:
    return ", ".join(["warm" if warm else "cold", *(name for name, on in features.items() if on)])


def _filled(matrix: Any) -> Array:
    return np.ascontiguousarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def _triangles(family: Family) -> tuple[Any, list[Array]]:
    """The first upper triangle, on a pattern that holds all, and for a stack each one's values."""
    if not family.is_stack:
        return sparse.csc_matrix(sparse.triu(family.matrix)), []
    pattern = sparse.csc_matrix(np.triu(family.matrix.any(axis=0)), dtype=float)
    rows, cols = pattern.tocoo().coords
    values = np.ascontiguousarray(family.matrix[:, rows, cols])
    pattern.data = values[0].copy()
    return pattern, list(values)


def _linear(family: Family) -> tuple[Array, Array, Array]:
    """The rows that sum each simplex, and the bounds on the unknowns and then on those rows."""
    term = Term(family)
    sums, totals = np.zeros((len(term.simplices), family.size)), np.zeros(len(term.simplices))
    for row, (entries, total) in enumerate(term.simplices):
        sums[row, entries], totals[row] = 1, total
    return sums, np.concatenate([term.lower, totals]), np.concatenate([term.upper, totals])


def _conic(family: Family) -> tuple[Any, list[int]]:
    """A and the sizes, where −Az is to lie in a product of second-order cones."""
    cones, diagonal = Term(family).cones, np.ones(family.size)
    for entries, slope in cones:
        diagonal[entries[0]] = slope
    return sparse.csc_matrix(sparse.diags(-diagonal)), [len(entries) for entries, _ in cones]


def _osqp(chosen: Json, family: Family, tolerance: float) -> Run:
    (first, values), (sums, lower, upper) = _triangles(family), _linear(family)
    rows = sparse.csc_matrix(sparse.vstack([sparse.eye(family.size), sparse.csc_matrix(sums)]))
    options = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iter": ITERATIONS, "verbose": False}
    solver = osqp.OSQP()
    solver.setup(
        first, family.offsets[0], rows, lower, upper, check_dualgap=False, **options, **chosen
    )
    updates = [
        {"q": q} | ({"Px": values[k]} if values else {}) for k, q in enumerate(family.offsets)
    ]

    def run() -> Outcome:
        solutions, inner = np.empty_like(family.offsets), 0.0
        for row, update in enumerate(updates):
            solver.update(**update)
            result = solver.solve(raise_error=False)
            solutions[row] = result.x
            inner += result.info.update_time + result.info.solve_time + result.info.polish_time
        return Outcome(solutions, inner)

    return run


def _daqp(warm: bool, family: Family, tolerance: float) -> Run:
    sums, lower, upper = _linear(family)
    lower, upper = np.maximum(lower, -DAQP_INFINITY), np.minimum(upper, DAQP_INFINITY)
    sense = np.array([0] * family.size + [DAQP_EQUALITY] * len(sums), dtype=np.intc)
    model, first = daqp.Model(), _filled(family.matrix_of(0))
    model.setup(first, family.offsets[0], sums, upper, lower, sense, is_avi=not family.is_gradient)
    model.settings = {"primal_tol": tolerance, "iter_limit": ITERATIONS}
    # Giving `sense` again empties the active set.
    shared = {} if warm else {"sense": sense}
    updates = [
        shared | {"f": q} | ({"H": family.matrix[k]} if family.is_stack else {})
        for k, q in enumerate(family.offsets)
    ]

    def run() -> Outcome:
        solutions, inner = np.empty_like(family.offsets), 0.0
        for row, update in enumerate(updates):
            model.update(**update)
            solutions[row], _, _, info = model.solve()
            inner += info["solve_time"]
        return Outcome(solutions, inner)

    return run


def _scs(warm: bool, chosen: Json, family: Family, tolerance: float) -> Run:
    rows, sizes = _conic(family)
    data = {"P": _triangles(family)[0], "A": rows, "b": np.zeros(family.size)}
    options = {
        "eps_abs": tolerance,
        "eps_rel": tolerance,
        "max_iters": ITERATIONS,
        "verbose": False,
    }
    solver = scs.SCS(data | {"c": family.offsets[0]}, {"q": sizes}, **options, **chosen)

    def run() -> Outcome:
        solutions, inner = np.empty_like(family.offsets), 0.0
        for row, offset in enumerate(family.offsets):
            solver.update(c=offset)
            result = solver.solve(warm_start=warm)
            solutions[row] = result["x"]
            inner += result["info"]["solve_time"] / 1000
        return Outcome(solutions, inner)

    return run


def _clarabel(refined: bool, family: Family, tolerance: float) -> Run:
    rows, sizes = _conic(family)
    options = clarabel.DefaultSettings()
    options.verbose, options.max_threads, options.iterative_refinement_enable = False, 1, refined
    options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = tolerance
    # Either would forbid updates.
    options.presolve_enable = options.chordal_decomposition_enable = False
    cones = [clarabel.SecondOrderConeT(size) for size in sizes]
    solver = clarabel.DefaultSolver(
        _triangles(family)[0], family.offsets[0], rows, np.zeros(family.size), cones, options
    )
    offsets = family.offsets.tolist()

    def run() -> Outcome:
        solutions = np.empty_like(family.offsets)
        for row, offset in enumerate(offsets):
            solver.update(q=offset)
            solutions[row] = solver.solve().x
        # Clarabel's own time includes that of its setup.
        return Outcome(solutions, None)

    return run


def _gram(warm: bool, screening: bool, family: Family, tolerance: float) -> Run:
    l1, random = float(Term(family).l1[0]), np.random.RandomState(0)
    grams = list(family.matrix) if family.is_stack else [_filled(family.matrix)] * len(family)
    # The duality gap needs ‖y‖ of a fit with XᵀX = M and Xᵀy = −q. The least possible one makes
    # that gap the tightest.
    problems = [
        (gram, -q, np.sqrt([q @ np.linalg.solve(gram, q)]))
        for gram, q in zip(grams, family.offsets, strict=True)
    ]

    def run() -> Outcome:
        solutions, w = np.empty_like(family.offsets), np.zeros(family.size)
        for row, problem in enumerate(problems):
            if not warm:
                w.fill(0)
            enet_coordinate_descent_gram(
                w, l1, 0.0, *problem, ITERATIONS, tolerance, random, False, False, screening
            )
            solutions[row] = w
        return Outcome(solutions, None)

    return run
