"""Guarantees with a shape, which hold only for the affine operators that meet its cuts."""

import copy

import numpy as np
import pytest
import scipy.sparse
import torch

from cocktail_tuner import Cocktail, solve
from cocktail_tuner.torch import ExtraPoint
from problems import ON_NO_SET, cases

MU, L = 0.1, 4.0
CONSTANTS = [[-MU, 1, 0, 0], [L * L, 0, 0, -1]]
SYMMETRIC = [[0, 0, 1, 0], [-MU * L, MU + L, 0, -1]]
IMAGINARY_UP_TO_1 = [1, 0, -1, 0]

each_storage = pytest.mark.parametrize(
    "store", [np.array, scipy.sparse.csr_array, scipy.sparse.coo_matrix], ids=lambda f: f.__name__
)


def shaped(*cuts, **guarantee):
    """Its tuple converges on the whole class, so that a forced run ends well."""
    cocktail = cases()["ogda-orthant"]["cocktail"] | ON_NO_SET
    cocktail["guarantee"] |= {"shape": [*CONSTANTS, *cuts], **guarantee}
    return cocktail


def disc(centre, radius):
    return [radius**2 - centre**2, 2 * centre, 0, -1]


def rotation(real, imaginary):
    return np.array([[real, imaginary], [-imaginary, real]])


def run(M, cocktail, **options):
    size = M.shape[0]
    return solve(lambda z: M @ z - np.arange(1, size + 1), np.zeros(size), cocktail, **options)


def test_a_function_is_refused_unless_the_caller_speaks_for_it():
    M, cocktail = rotation(1, 0.5), shaped(IMAGINARY_UP_TO_1)
    with pytest.raises(ValueError, match=r"does not cover.*affine=M.*affine=True.*force=True"):
        run(M, cocktail)
    ways = {"affine": True}, {"affine": M}, {"affine": M.tolist()}, {"force": True}
    results = [run(M, cocktail, **way) for way in ways]
    assert [result.covered for result in results] == [True, True, True, False]
    for result in results:
        assert result.converged
        # A matrix's own μ and L prove the tolerance sooner.
        assert result.evaluations == results[result.constants == "verified"].evaluations
        assert np.linalg.norm(result.solution - np.linalg.solve(M, [1, 2])) <= result.error_bound


@each_storage
@pytest.mark.parametrize(
    ("M", "cocktail", "message"),
    [
        # Within 1e-9·L the engine covers a matrix, and takes the bound from its own μ.
        (np.diag([1, L * (1 + 1e-8)]), shaped(), "lipschitz <= 4, and the problem"),
        (np.diag([1, 1e50]), shaped(), "does not cover the matrix"),
        (np.diag([1, MU - 1e-8 * L]), shaped(), "mu >= 0.1 and"),
        (np.zeros((2, 2)), shaped(), "does not cover the matrix"),
        (rotation(1, 1e-5), shaped(kind="minimization"), "not symmetric"),
        (rotation(1, 1e-9), shaped(*SYMMETRIC), r"shape\[2\]"),
        # The real part of this cut's matrix is the identity.
        (rotation(1, 1 + 1e-12), shaped(IMAGINARY_UP_TO_1), r"shape\[2\]"),
        (rotation(1, -1 - 1e-12), shaped(IMAGINARY_UP_TO_1), r"shape\[2\]"),
        # Both eigenvalues are at the disc's centre.
        (np.array([[2, 1.01], [0, 2]]), shaped(disc(2, 1)), r"shape\[2\]"),
        (np.diag([1, 5]), cases()["ogda-orthant"]["cocktail"], "lipschitz <= 4, and the problem"),
    ],
)
def test_a_matrix_outside_the_class_is_refused(M, cocktail, message, store):
    given = {"affine": store(M), "mirror": False, "set": "free"}
    with pytest.raises(ValueError, match=message):
        run(M, cocktail, **given)
    assert not run(M, cocktail, **given, force=True, max_evaluations=1).covered


@each_storage
@pytest.mark.parametrize("size", [2, 6, 60])
@pytest.mark.parametrize("units", [1e-50, 1, 1e50])
def test_a_matrix_on_the_edge_of_every_cut_is_covered(size, units, store):
    Q, _ = np.linalg.qr(np.random.default_rng(size).normal(size=(size, size)))
    M = units * (Q * np.linspace(MU, L, size)) @ Q.T
    cocktail = shaped(*SYMMETRIC, kind="minimization", mu=MU * units, lipschitz=L * units)
    cocktail["parameters"] = {"alpha": 0.4 / units}
    cuts = cocktail["guarantee"]["shape"]
    cocktail["guarantee"]["shape"] = [[a, p / units, q, c / units**2] for a, p, q, c in cuts]
    result = run(M, cocktail, affine=store(M), tolerance=1e-11)
    assert (result.covered, result.converged) == (True, True)


@each_storage
def test_the_check_of_a_cut_agrees_with_the_eigenvalues(store):
    random = np.random.default_rng(0)
    for _ in range(40):
        M = 2 * np.eye(6) + 0.3 * random.normal(size=(6, 6)) * (random.random((6, 6)) < 0.5)
        b, c = complex(*random.normal(size=2)), random.normal()
        a = -np.linalg.eigvalsh((b.conjugate() * M + b * M.T) / 2 + c * M.T @ M)[0]
        tight = shaped([a, b.real, b.imag, c])
        assert run(M, tight, affine=store(M), max_evaluations=20).covered
        with pytest.raises(ValueError, match=r"breaks the cut|No operator"):
            run(M, shaped([a - 1e-10, b.real, b.imag, c]), affine=store(M))


def test_a_large_sparse_matrix_is_checked_as_it_is():
    size = 50_000
    M = scipy.sparse.diags_array([-0.9, 2.0, -0.1], offsets=[-1, 0, 1], shape=(size, size))
    assert run(M, shaped([0.81, 0, 1, 0]), affine=M, max_evaluations=2).covered
    with pytest.raises(ValueError, match="breaks the cut"):
        run(M, shaped([0.79, 0, 1, 0]), affine=M)


@pytest.mark.parametrize(
    "F",
    [
        lambda z: rotation(1, -0.5) @ z - 1,
        lambda z: rotation(1, 0.5) @ z - 1 + np.maximum(z - 0.9, 0),
    ],
    ids=["transposed", "affine near the start"],
)
def test_a_matrix_that_is_not_that_of_the_function_is_noticed(F):
    arguments = {"F": F, "z0": [0, 0], "cocktail": shaped(), "affine": rotation(1, 0.5)}
    with pytest.raises(ValueError, match="Give F's own matrix"):
        solve(**arguments)
    assert not solve(**arguments, force=True).covered


def test_the_matrix_acts_on_the_entries_of_any_start_in_row_major_order():
    A = rotation(1, 0.5)
    result = solve(lambda Z: A @ Z - 1, np.zeros((2, 3)), shaped(), affine=np.kron(A, np.eye(3)))
    assert (result.covered, result.converged) == (True, True)


def test_values_of_the_function_can_contradict_the_callers_word():
    M, cocktail = rotation(2, 1.1), shaped(disc(2, 1))
    with pytest.raises(ValueError, match=r"two values of F break the cut guarantee.shape\[2\]"):
        run(M, cocktail, affine=True)
    assert not run(M, cocktail, affine=True, force=True).covered
    assert run(rotation(2, 1), cocktail, affine=True, tolerance=1e-12).covered


@pytest.mark.parametrize(
    ("affine", "error", "message"),
    [
        (np.eye(3), ValueError, r"shape \(3, 3\), and z0 needs \(2, 2\)"),
        (scipy.sparse.eye(2, 3), ValueError, r"shape \(2, 3\)"),
        (1, ValueError, r"shape \(\)"),
        ([[1, 0], [1]], ValueError, "rows of one length"),
        ([[1, 0], [0, np.nan]], ValueError, "not finite"),
        (scipy.sparse.diags([1, np.inf]), ValueError, "not finite"),
        (1j * np.eye(2), ValueError, "complex"),
        ("yes", ValueError, "affine is 'yes'"),
    ],
)
def test_what_is_no_matrix_is_named_even_under_force(affine, error, message):
    with pytest.raises(error, match=message):
        run(np.eye(2), shaped(), affine=affine, force=True)


OUTSIDE_A_DISC = [-x for x in disc(2, 2.5)]


@pytest.mark.parametrize(
    ("cuts", "kind"),
    [
        ([[-1, 0, 0, 0]], "monotone"),
        ([[-4.001, 1, 0, 0]], "monotone"),
        ([[0.099, -1, 0, 0]], "monotone"),
        ([[-1, 0, 1, 0]], "monotone"),
        ([disc(1, 0.5), disc(2.001, 0.5)], "monotone"),
        ([OUTSIDE_A_DISC], "minimization"),
        ([OUTSIDE_A_DISC, IMAGINARY_UP_TO_1], "monotone"),
        ([[-1e308, 1e-308, 0, -1e308]], "monotone"),
    ],
)
def test_cuts_that_no_operator_meets_are_refused(cuts, kind):
    with pytest.raises(ValueError, match=r"No operator .* Tune it again"):
        Cocktail(shaped(*cuts, kind=kind))


@pytest.mark.parametrize(
    ("cuts", "real", "imaginary"),
    [
        (SYMMETRIC, 1, 0),
        ([[0, 0, 0, 0]], 1, 1),
        ([[-4, 1, 0, 0]], 4, 0),
        ([[MU, -1, 0, 0]], MU, 2),
        ([disc(1.1, 0)], 1.1, 0),
        ([disc(1, 0.3), disc(1.7, 0.4)], 1.3, 0),
        ([OUTSIDE_A_DISC], 2, 3),
        ([disc(2, 1), [-x for x in disc(2, 1)]], 2, 1),
        ([[-2, 0, 0, 1], [1, -1, 0, 0], IMAGINARY_UP_TO_1], 1, 1),
    ],
)
def test_a_segment_an_arc_or_a_point_is_a_shape(cuts, real, imaginary):
    M = rotation(real, imaginary)
    assert run(M, shaped(*cuts), affine=M).covered


def test_random_cuts_are_refused_only_if_no_point_meets_them():
    random, refusals = np.random.default_rng(1), 0
    x, y = np.meshgrid(np.linspace(MU, L, 200), np.linspace(0, L, 200))
    for _ in range(200):
        cuts = random.normal(size=(random.integers(1, 5), 4)) * [3, 2, 1, 0.5]
        room = np.min(
            [a + p * x - abs(q) * y + c * (x * x + y * y) for a, p, q, c in [*CONSTANTS, *cuts]], 0
        ).max()
        if room >= 0:
            assert Cocktail(shaped(*cuts.tolist()))._plan.shape
        elif room < -0.2:
            refusals += 1
            with pytest.raises(ValueError, match="No operator"):
                Cocktail(shaped(*cuts.tolist()))
    assert 50 < refusals < 150


def test_random_cuts_through_one_point_are_never_refused():
    random = np.random.default_rng(2)
    for _ in range(200):
        x, y = random.uniform(MU, 2.8), random.choice([0, random.uniform(0, 2.8)])
        rows = random.normal(size=(14, 3)) * 10.0 ** random.integers(-8, 3, size=(14, 3))
        cuts = [[-(p * x - abs(q) * y + c * (x * x + y * y)), p, q, c] for p, q, c in rows]
        assert len(Cocktail(shaped(*cuts))._plan.shape) == 16


def test_the_optimizer_takes_a_shape_only_on_the_callers_word():
    w, cocktail = torch.ones(2, requires_grad=True), shaped(*SYMMETRIC)
    with pytest.raises(ValueError, match=r"does not cover.*affine=True.*force=True"):
        ExtraPoint([w], cocktail)
    with pytest.raises(TypeError, match="checks no matrix"):
        ExtraPoint([w], cocktail, affine=torch.eye(2))
    for word in {"affine": True}, {"force": True}:
        optimizer = ExtraPoint([w], cocktail, **word)
        optimizer.step(lambda: (w @ w).backward())
        twin = copy.deepcopy(optimizer)
        twin.load_state_dict(optimizer.state_dict())
        assert twin.evaluations == 1

    unaware = ExtraPoint([w], cases()["ogda-orthant"]["cocktail"], set="free")
    with pytest.raises(ValueError, match="affine=True"):
        unaware.load_state_dict(optimizer.state_dict())
    assert unaware.evaluations == 0
