"""Random programs, independent solvers, and checks of answers in exact arithmetic."""

import os
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import clarabel
import numpy as np
import scipy.optimize
import scipy.sparse

from cocktail_tuner import Solver, tune
from problems import ROOT

SHARED = Path(os.environ.get("COCKTAIL_SHARED", ROOT.parent / "shared")) / "programs"
INF = np.inf
KINDS = (
    "definite",
    "degenerate",
    "singular",
    "linear",
    "soft",
    "game",
    "infeasible",
    "unbounded",
    "any",
    "real",
)

exact = np.vectorize(Fraction, otypes=[object])


@dataclass(frozen=True)
class Program:
    P: np.ndarray
    A: np.ndarray
    q: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    soft: np.ndarray
    status: str = "solved"
    x: np.ndarray | None = None
    """An exact solution, if one is known."""
    objective: float | None = None

    @property
    def bounds(self):
        return {"lower": self.lower, "upper": self.upper}

    def solver(self, cocktail=None, sparse=False, **more):
        P, A = (scipy.sparse.csr_array(M) if sparse else M for M in (self.P, self.A))
        given = {"constraints": A, "soft": self.soft, "mirror": False}
        return Solver(P, cocktail, **given, **self.bounds, **more)

    def cost(self, x):
        values = self.A @ x
        excess = values - values.clip(self.lower, self.upper)
        return x @ self.P @ x / 2 + self.q @ x + self.soft @ excess**2 / 2


def whole(random, *shape, density=1.0):
    """Small integers, whose sums and products are exact."""
    return random.integers(-4, 5, shape) * (random.random(shape) < density) * 1.0


def matrices(random, kind, n, m):
    rank = {"singular": random.integers(n), "linear": 0}.get(kind, n)
    if kind in ("any", "real", "infeasible", "unbounded"):
        rank = random.choice([0, random.integers(n), n])
    root = whole(random, rank, n)
    P = root.T @ root + (np.eye(n) if rank == n else 0)
    if kind == "game":
        P = P * random.integers(2) + (skew := whole(random, n, n)) - skew.T
    A = whole(random, m, n, density=random.choice([0.3, 1.0]))
    if kind == "degenerate" or random.random() < 0.3:
        for row in range(max(1, m // 2), m):
            A[row] = whole(random, 2) @ A[random.integers(row, size=2)].clip(-4, 4)
    if kind == "real":
        root = random.normal(size=(n, n)) * 10 ** random.uniform(-2, 0, (n, 1))
        P, A = root.T @ root * (rank > 0), A * random.uniform(0.5, 1, (m, n))
    return P, A


def planted(random, P, A, soft, is_equality, tight=0.15):
    """With a known solution. `tight` is the share of rows at a bound that they do not press on."""
    m, n = A.shape
    x, side = whole(random, n) / 2, random.choice([-1, 0, 1], m)
    y = side * random.integers(1, 9, m) * (random.random(m) > tight) / 2
    y = np.where(is_equality, whole(random, m), y)
    values = A @ x - y / np.where(soft > 0, soft, INF)
    lower, upper = (
        np.where(is_equality | (side == sign), values, values + sign * random.choice(GAPS, m))
        for sign in (-1, 1)
    )
    program = Program(P, A, -P @ x - A.T @ y, lower, upper, soft, x=x)
    return replace(program, objective=program.cost(x)) if (P == P.T).all() else program


GAPS = 2.0**-10, 0.5, 3, INF, INF


def generated(kind, seed, count=1, most=9):
    """So many programs that share their matrices."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    n = int(random.integers(2, most))
    m = int(random.integers(2, (3 if kind == "degenerate" else 2) * n + 1))
    P, A = matrices(random, kind, n, m)
    soft = random.choice([0, 0.25, 4, 1024], m) if kind == "soft" else np.zeros(m)
    is_equality = random.random(m) < random.choice([0, 0.3])
    if kind == "infeasible":
        weights = whole(random, m - 1, density=0.6)
        A[-1] = weights @ A[:-1]
    if kind == "unbounded":
        ray = np.append(1.0, whole(random, n - 1))
        kept = np.eye(n) - np.outer(ray, np.eye(n)[0])
        P, A = kept.T @ P @ kept, np.where(random.random((m, 1)) < 0.5, A @ kept, A)
    programs = []
    for _ in range(count):
        own = planted(random, P, A, soft, is_equality, 0.5 if kind == "degenerate" else 0.15)
        if kind == "infeasible":
            own = _contradicted(random, own, weights)
        elif kind == "unbounded":
            own = _opened(own, ray)
        elif kind in ("any", "real"):
            shift = whole(random, m, density=0.3)
            own = Program(P, A, whole(random, n), own.lower + shift, own.upper + shift, soft)
            own = by_peers(own)
        programs.append(own)
    return programs


def _contradicted(random, own, weights):
    """The last row is a combination of the others, and must exceed what they allow."""
    values, lower, upper = own.A @ own.x, own.lower.copy(), own.upper.copy()
    upper[:-1][weights > 0] = values[:-1][weights > 0]
    lower[:-1][weights < 0] = values[:-1][weights < 0]
    lower[-1], upper[-1] = values[-1] + random.choice(GAPS[:3]), INF
    return Program(own.P, own.A, own.q, lower, upper, own.soft, "infeasible")


def _opened(own, ray):
    along, q = own.A @ ray, own.q.copy()
    q[0] -= q @ ray + 1
    lower, upper = np.where(along < 0, -INF, own.lower), np.where(along > 0, INF, own.upper)
    return Program(own.P, own.A, q, lower, upper, own.soft, "unbounded")


def scaled(programs, seed, decades):
    """Rows, unknowns and the cost in other units, by powers of 2 so that nothing is rounded."""
    random, (m, n) = np.random.default_rng(seed), programs[0].A.shape
    rows, units, cost = (
        2.0 ** np.round(random.uniform(-1, 1, size) * decades * np.log2(10) / 2)
        for size in (m, n, None)
    )
    return [
        replace(
            own,
            P=cost * own.P * np.outer(units, units),
            A=own.A * np.outer(rows, units),
            q=cost * own.q * units,
            lower=own.lower * rows,
            upper=own.upper * rows,
            soft=cost * own.soft / rows**2,
            x=None if own.x is None else own.x / units,
            objective=None if own.objective is None else cost * own.objective,
        )
        for own in programs
    ]


def by_highs(q, A, lower, upper, box=INF):
    rows = scipy.optimize.LinearConstraint(A, lower, upper)
    return scipy.optimize.milp(q, constraints=rows, bounds=(-box, box), options={"presolve": False})


def by_clarabel(P, q, A, lower, upper, more=()):
    """`more` has further constraints (G, h, cone), each with h − Gx in its cone."""
    E, has_lower, has_upper = lower == upper, np.isfinite(lower), np.isfinite(upper)
    parts = [(A[E], upper[E], clarabel.ZeroConeT)]
    parts += [(A[has_upper & ~E], upper[has_upper & ~E], clarabel.NonnegativeConeT)]
    parts += [(-A[has_lower & ~E], -lower[has_lower & ~E], clarabel.NonnegativeConeT), *more]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    G, h = np.vstack([G for G, _, _ in parts]), np.concatenate([h for _, h, _ in parts])
    cones = [cone(len(h)) for _, h, cone in parts if len(h)]
    sparse = scipy.sparse.csc_matrix
    found = clarabel.DefaultSolver(sparse(np.triu(P)), q, sparse(G), h, cones, settings).solve()
    return np.array(found.x) if "Solved" in str(found.status) else None


def by_peers(own):
    """With HiGHS's status, and the optimum of HiGHS or of Clarabel. For hard rows."""
    if by_highs(0 * own.q, own.A, own.lower, own.upper).status == 2:
        return replace(own, status="infeasible", objective=None)
    sides = [np.where(np.isfinite(bound), 0, bound) for bound in (own.lower, own.upper)]
    sides = [np.append(side, 0 * own.q) for side in sides]
    if by_highs(own.q, np.vstack([own.A, own.P]), *sides, box=1).fun < -1e-6:
        return replace(own, status="unbounded", objective=None)
    if own.P.any():
        x = by_clarabel(own.P, own.q, own.A, own.lower, own.upper)
    else:
        x = by_highs(own.q, own.A, own.lower, own.upper).x
    return replace(own, status="solved", objective=None if x is None else own.cost(x))


def assert_optimal(own, x, y, tolerance=1e-6):
    """The conditions of the status `solved`, in rational arithmetic."""
    P, A, q, x, y = map(exact, (own.P, own.A, own.q, x, y))
    # The engine's own test is in doubles.
    epsilon = Fraction(tolerance) * Fraction(1001, 1000)
    rows = zip(A @ x, y, own.lower, own.upper, own.soft, abs(A).max(axis=1), strict=True)
    for row, (value, push, lower, upper, weight, size) in enumerate(rows):
        value -= push / Fraction(weight) if weight else 0
        for sign, bound in (-1, lower), (1, upper):
            if abs(bound) >= 1e20:
                assert sign * push <= 0, f"row {row} pushes from no bound"
                continue
            beyond = sign * (value - Fraction(bound))
            error = abs(beyond) if sign * push > 0 else beyond
            assert error <= epsilon * ((min(1, size) or 1) + abs(Fraction(bound))), f"row {row}"
    floor = min(1, max(abs(P).max(), abs(q).max())) or 1
    for j, terms in enumerate(zip(P @ x, q, A.T @ y, strict=True)):
        assert abs(sum(terms)) <= epsilon * (floor + max(map(abs, terms))), f"unknown {j}"


def _vanishes(M, v):
    """Which entries of Mv a relative change of 1e-12 in M's entries can make 0."""
    M, v = exact(M), exact(v)
    return np.array(abs(M @ v) <= abs(M) @ abs(v) * Fraction(101, 10**14), dtype=bool)


def assert_witness(own, status, witness):
    if status == "infeasible":
        used, bounds = witness != 0, np.where(witness > 0, own.upper, own.lower)
        assert (abs(bounds[used]) < 1e20).all(), "the witness uses a bound that is none"
        assert not own.soft[used].any(), "the witness uses a soft row"
        assert exact(witness[used]) @ exact(bounds[used]) < 0, "the bounds do not contradict"
        assert _vanishes(own.A.T, witness).all(), "A'y is not 0"
        return
    assert exact(own.q) @ exact(witness) < 0, "the direction does not descend"
    assert _vanishes(own.P, witness).all(), "Pd is not 0"
    met = np.where(exact(own.A) @ exact(witness) > 0, own.upper, own.lower)
    assert (_vanishes(own.A, witness) | (abs(met) >= 1e20)).all(), "the direction meets a bound"


def _solved_exactly(K, b):
    """One solution of Kx = b in rationals, or None."""
    rows, pivots = np.column_stack([K, b]), []
    for column in range(len(b)):
        done = len(pivots)
        if nonzero := [row for row in range(done, len(b)) if rows[row, column]]:
            rows[[done, nonzero[0]]] = rows[[nonzero[0], done]]
            rows[done] /= rows[done, column]
            for row in range(len(b)):
                if row != done and rows[row, column]:
                    rows[row] -= rows[row, column] * rows[done]
            pivots.append(column)
    x = exact(np.zeros(len(b)))
    x[pivots] = rows[: len(pivots), -1]
    return None if any(rows[len(pivots) :, -1]) else x


def exact_solution(own, y):
    """The known one, or else the one with y's active rows, if that is a solution."""
    if own.x is not None:
        return exact(own.x)
    active, n = (y != 0) | (own.lower == own.upper), len(own.q)
    rows, sides = own.A[active], np.where(y > 0, own.upper, own.lower)[active]
    K = np.block([[own.P, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
    found = _solved_exactly(exact(K), exact(np.append(-own.q, sides)))
    if found is None:
        return None
    values, pushes = exact(own.A) @ found[:n], found[n:] * np.sign(y[active]).astype(int)
    is_feasible = all(own.lower <= values) and all(values <= own.upper)
    return found[:n] if is_feasible and all(pushes[(own.lower < own.upper)[active]] >= 0) else None


def assert_bounded(own, found):
    if np.isfinite(found.error_bound):
        assert own.status == "solved", "a problem with no solution has an error bound"
        if (x := exact_solution(own, found.multipliers)) is not None:
            squared = sum((exact(found.solution) - x) ** 2)
            error = float(squared) ** 0.5
            assert squared <= Fraction(found.error_bound) ** 2, f"{error=} {found.error_bound=}"


def assert_right(own, found, tolerance=1e-6):
    """Every claim of an answer is true, and it makes the one that it should."""
    assert found.converged == (found.status == "solved")
    assert (found.witness is None) == (found.status in ("solved", "limit", "precision"))
    if found.converged:
        assert_optimal(own, found.solution, found.multipliers, tolerance)
    elif found.witness is not None:
        assert_witness(own, found.status, found.witness)
    assert_bounded(own, found)
    is_half = found.status == "infeasible_or_unbounded" and own.status != "solved"
    assert found.status == own.status or is_half, f"{found.status}, and not {own.status}"
    if found.converged and own.objective is not None:
        x = abs(found.solution)
        size = abs(own.q) @ x + x @ abs(own.P) @ x + abs(found.multipliers) @ abs(own.A) @ x
        gap = abs(own.cost(found.solution) - own.objective)
        least = max(abs(own.P).max(), abs(own.q).max(), 1e-3)
        assert gap <= 1e-4 * (size + min(1, least)), f"the objective is off by {gap:.1e}"


def tuned_on(programs, **options):
    first = programs[0]
    return tune(
        first.P,
        [own.q for own in programs],
        constraints=first.A,
        lower=[own.lower for own in programs],
        upper=[own.upper for own in programs],
        soft=first.soft,
        **{"mirror": False, "budget": 40, "threads": 1, **options},
    )
