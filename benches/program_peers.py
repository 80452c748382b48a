"""DAQP, OSQP and PIQP on a class of programs, each with its factors kept and from cold starts."""

import io
import itertools
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import daqp
import numpy as np
import osqp
import piqp
import scipy.linalg
import scipy.sparse
from numpy.typing import NDArray

Array = NDArray[np.float64]

ACCURACY = 1e-6
ITERATIONS = 20_000
DAQP_EQUALITY, DAQP_INFINITY = 5, 1e30


@dataclass(frozen=True)
class Programs:
    """min xᵀPx/2 + qᵀx with lower ≤ Ax ≤ upper, with a row of q, the bounds and x for each."""

    P: Array
    A: Array
    q: Array
    lower: Array
    upper: Array
    x: Array

    def rows(self, chosen: Any) -> "Programs":
        own = {name: getattr(self, name)[chosen].copy() for name in ("q", "lower", "upper", "x")}
        return replace(self, **own)

    @cached_property
    def is_equality(self) -> NDArray[np.bool_]:
        return np.asarray((self.lower == self.upper).all(axis=0))

    @cached_property
    def null_space(self) -> Array:
        """That of the equalities."""
        E = self.A[self.is_equality]
        return np.asarray(scipy.linalg.null_space(E)) if len(E) else np.eye(len(self.P))

    @cached_property
    def is_strictly_convex(self) -> bool:
        return is_definite(self.null_space.T @ self.P @ self.null_space)

    def errors(self, X: Array) -> Array:
        """The relative distance, or where x need not be unique the violation and the gap."""
        distance = np.linalg.norm(X - self.x, axis=1) / _or_one(np.linalg.norm(self.x, axis=1))
        if not self.is_strictly_convex:
            values = X @ self.A.T
            nearest = values.clip(self.lower, self.upper)
            violation = (abs(values - nearest) / (1 + abs(nearest))).max(axis=1)
            ours, least = (((own @ self.P / 2 + self.q) * own).sum(axis=1) for own in (X, self.x))
            gap = abs(ours - least) / _or_one(abs(least))
            distance = np.minimum(distance, np.maximum(violation, gap))
        return np.where(np.isnan(distance), np.inf, distance)


def _or_one(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, 1.0)


def is_definite(P: Array) -> bool:
    values = np.linalg.eigvalsh(P)
    return bool(values[0] > 1e-11 * values[-1])


class Outcome(NamedTuple):
    solutions: Array
    own_clock: float
    """The seconds that the solver reports, and those of any batched products."""
    from_python: float
    """The seconds of a loop that solves one problem in each turn."""


Run = Callable[[], Outcome]
Setting = tuple[str, Callable[[float], Run]]
"""Its description, and what prepares a run to a tolerance."""


def _simple_bounds(own: Programs) -> tuple[Programs, Array, Array]:
    """The programs without the rows that bound one unknown, and the bounds on the unknowns."""
    lower, upper = np.full_like(own.q, -np.inf), np.full_like(own.q, np.inf)
    is_simple = (np.count_nonzero(own.A, axis=1) == 1) & ~own.is_equality
    for i, j in zip(*np.nonzero(own.A * is_simple[:, None]), strict=True):
        ends = np.sort([own.lower[:, i] / own.A[i, j], own.upper[:, i] / own.A[i, j]], axis=0)
        lower[:, j], upper[:, j] = np.fmax(lower[:, j], ends[0]), np.fmin(upper[:, j], ends[1])
    kept = ~is_simple
    rest = replace(own, A=own.A[kept], lower=own.lower[:, kept], upper=own.upper[:, kept])
    return rest, lower, upper


def _finite(bounds: Array) -> Array:
    return np.ascontiguousarray(bounds.clip(-DAQP_INFINITY, DAQP_INFINITY))


def _daqp_model(P: Array, A: Array, first: dict[str, Any], settings: dict[str, Any]) -> Any:
    model = daqp.Model()
    model.settings = settings
    model.setup(H=np.ascontiguousarray(P), A=np.ascontiguousarray(A), **first)
    return model


def _daqp(own: Programs, is_simple: bool, settings: dict[str, Any], tolerance: float) -> Run:
    lower, upper = own.lower, own.upper
    if is_simple:
        own, least, most = _simple_bounds(own)
        lower, upper = np.hstack([least, own.lower]), np.hstack([most, own.upper])
    # Giving `sense` again empties the active set.
    sense = np.where((lower == upper).all(axis=0), DAQP_EQUALITY, 0).astype(np.intc)
    updates: list[dict[str, Any]] = [
        {"f": q, "blower": low, "bupper": up, "sense": sense}
        for q, low, up in zip(own.q, _finite(lower), _finite(upper), strict=True)
    ]
    model = _daqp_model(own.P, own.A, updates[0], settings | {"primal_tol": tolerance})
    if (lower == lower[0]).all() and (upper == upper[0]).all():
        updates = [{"f": q, "sense": sense} for q in own.q]

    def run() -> Outcome:
        found, start = [], time.perf_counter()
        for update in updates:
            model.update(**update)
            found.append(model.solve())
        seconds = time.perf_counter() - start
        inner = sum(info["solve_time"] for *_, info in found)
        return Outcome(np.array([x for x, *_ in found]), inner, seconds)

    return run


def _daqp_eliminated(own: Programs, settings: dict[str, Any], tolerance: float) -> Run:
    """With x = E⁺e + Zw, for a basis Z of the null space of the equalities Ex = e."""
    Z, is_equality = own.null_space, own.is_equality
    C, inverse = own.A[~is_equality], np.linalg.pinv(own.A[is_equality]).T
    sides = np.ascontiguousarray(own.lower[:, is_equality])
    # Only the right sides that are not always 0 cost a product.
    is_used = sides.any(axis=0)
    sides, inverse = np.ascontiguousarray(sides[:, is_used]), inverse[is_used]
    pull, shift = inverse @ own.P @ Z, inverse @ C.T
    lower, upper = _finite(own.lower[:, ~is_equality]), _finite(own.upper[:, ~is_equality])
    sense, basis = np.zeros(len(C), dtype=np.intc), np.ascontiguousarray(Z.T)

    def reduced(q: Array, e: Array, low: Array, up: Array) -> tuple[Array, Array, Array]:
        moved = e @ shift
        return q @ Z + e @ pull, low - moved, up - moved

    f, low, up = reduced(own.q[0], sides[0], lower[0], upper[0])
    first = {"f": f, "blower": low, "bupper": up, "sense": sense}
    model = _daqp_model(Z.T @ own.P @ Z, C @ Z, first, settings | {"primal_tol": tolerance})

    def run() -> Outcome:
        found, inner, start = [], 0.0, time.perf_counter()
        for q, e, least, most in zip(own.q, sides, lower, upper, strict=True):
            f, low, up = reduced(q, e, least, most)
            model.update(f=f, blower=low, bupper=up, sense=sense)
            w, _, _, info = model.solve()
            found.append((w, e @ inverse + w @ basis, info))
        seconds = time.perf_counter() - start
        inner, W = sum(info["solve_time"] for *_, info in found), np.array([w for w, *_ in found])
        start = time.perf_counter()
        reduced(own.q, sides, lower, upper)
        solutions = sides @ inverse + W @ basis
        return Outcome(solutions, inner + time.perf_counter() - start, seconds)

    return run


def _daqp_options(is_regular: bool, has_equalities: bool) -> Iterator[dict[str, Any]]:
    choices: dict[str, list[Any]] = {"presolve": [0, 1]}
    if has_equalities:
        choices["eq_reduction"] = [-1, 1]
    if not is_regular:
        choices["eps_prox"] = [-1e-6, 1e-4, 1e-2]
    for values in itertools.product(*choices.values()):
        yield dict(zip(choices, values, strict=True))


def daqp_settings(own: Programs) -> Iterator[Setting]:
    def described(options: dict[str, Any]) -> str:
        return ", ".join(f"{name} {value}" for name, value in options.items())

    if own.is_equality.any():
        for options in _daqp_options(own.is_strictly_convex, False):
            yield f"eliminated, {described(options)}", partial(_daqp_eliminated, own, options)
    has_simple = len(_simple_bounds(own)[0].A) < len(own.A)
    for options in _daqp_options(is_definite(own.P), bool(own.is_equality.any())):
        yield described(options), partial(_daqp, own, False, options)
        if has_simple:
            yield f"simple bounds, {described(options)}", partial(_daqp, own, True, options)


def _osqp(own: Programs, polishing: bool, tolerance: float) -> Run:
    solver, sparse = osqp.OSQP(), scipy.sparse.csc_matrix
    options = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iter": ITERATIONS}
    options |= {"warm_starting": False, "polishing": polishing, "verbose": False}
    first = own.lower[0], own.upper[0]
    solver.setup(sparse(np.triu(own.P)), own.q[0], sparse(own.A), *first, **options)

    def run() -> Outcome:
        # Its polishing prints a line when no row is active, whatever `verbose` is.
        with redirect_stdout(io.StringIO()):
            found, inner, start = [], 0.0, time.perf_counter()
            for q, lower, upper in zip(own.q, own.lower, own.upper, strict=True):
                solver.update(q=q, l=lower, u=upper)
                result = solver.solve(raise_error=False)
                found.append(result.x.copy())
                inner += result.info.solve_time + result.info.polish_time
            return Outcome(np.array(found, dtype=float), inner, time.perf_counter() - start)

    return run


def osqp_settings(own: Programs) -> Iterator[Setting]:
    yield "polished", partial(_osqp, own, True)
    yield "not polished", partial(_osqp, own, False)


def _piqp(own: Programs, is_sparse: bool, tolerance: float) -> Run:
    own, least, most = _simple_bounds(own)
    solver = piqp.SparseSolver() if is_sparse else piqp.DenseSolver()
    matrix: Any = scipy.sparse.csc_matrix if is_sparse else np.asfortranarray
    for name in "eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel":
        setattr(solver.settings, name, tolerance)
    solver.settings.compute_timings = solver.settings.preconditioner_reuse_on_update = True
    E, G = own.is_equality, ~own.is_equality
    updates = [
        {"c": q, "b": lower[E], "h_l": lower[G], "h_u": upper[G], "x_l": low, "x_u": up}
        for q, lower, upper, low, up in zip(own.q, own.lower, own.upper, least, most, strict=True)
    ]
    solver.setup(P=matrix(own.P), A=matrix(own.A[E]), G=matrix(own.A[G]), **updates[0])

    def run() -> Outcome:
        found, inner, start = [], 0.0, time.perf_counter()
        for update in updates:
            solver.update(**update)
            solver.solve()
            found.append(solver.result.x.copy())
            inner += solver.result.info.solve_time
        return Outcome(np.array(found), inner, time.perf_counter() - start)

    return run


def piqp_settings(own: Programs) -> Iterator[Setting]:
    yield "sparse", partial(_piqp, own, True)
    yield "dense", partial(_piqp, own, False)


PEERS = {"DAQP": daqp_settings, "OSQP": osqp_settings, "PIQP": piqp_settings}
