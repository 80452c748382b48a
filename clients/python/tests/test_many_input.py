"""What `solve_many` takes, and what it refuses."""

import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import torch
from scipy import sparse

from batches import QUICK, assert_same, box_cocktail, game, hessian, offsets
from cocktail_tuner import solve_many, tune
from problems import ROOT

# Small integers, which every type holds exactly.
M = np.array([[4.0, 1, 0], [1, 5, 2], [0, 2, 6]])
Q = np.array([[1.0, 2, 3], [4, 0, 1], [2, 2, 7], [0, 5, 1]])
STACK = np.array([M + k * np.eye(3) for k in range(4)])
STORED = ROOT / "tests/stored"


def run(matrix=M, rows=Q, cocktail=None, **arguments):
    return solve_many(matrix, rows, cocktail or box_cocktail(), **arguments)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"." + array.tobytes(), offset=1).reshape(array.shape)


def changed(array, index, value, dtype=None):
    array = array.astype(dtype or array.dtype)
    array[index] = value
    return array


FORMS = {
    "lists": np.ndarray.tolist,
    "tuple of rows": tuple,
    "fortran": np.asfortranarray,
    "strided": lambda array: array.repeat(2, axis=-1)[..., ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "nothing masked": np.ma.masked_invalid,
    "tensor": torch.tensor,
    "tensor with a gradient": lambda array: torch.tensor(array, requires_grad=True),
    "bfloat16": lambda array: torch.tensor(array, dtype=torch.bfloat16),
    "list of tensors": lambda array: list(torch.tensor(array)),
    **{
        dtype: lambda array, dtype=dtype: array.astype(dtype)
        for dtype in (">f8", "float32", "float16", "longdouble", "int64", "uint8", "object")
    },
}
TABLES = {
    "frame": pd.DataFrame,
    "mixed frame": lambda array: pd.DataFrame(array).astype({0: int}),
    "nullable frame": lambda array: pd.DataFrame(array).convert_dtypes(),
    "np.matrix": lambda array: array.view(np.matrix),
}


@pytest.mark.parametrize("form", FORMS | TABLES)
def test_every_form_of_array_gives_the_same_bits(form):
    convert = (FORMS | TABLES)[form]
    assert_same(run(convert(M), convert(Q), starts=convert(Q)), run(starts=Q))
    assert_same(run(convert(STACK) if form in FORMS else list(map(convert, STACK))), run(STACK))


@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("format", ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"])
def test_every_sparse_format_gives_the_same_bits(format, family):
    convert, lopsided = getattr(sparse, f"{format}_{family}"), M + np.eye(3, k=1)
    cocktail = {"cocktail": STORED / "1-theorem-cocktail.json", "set": "free"}
    wanted = run(sparse.csr_array(lopsided / 4), **cocktail)
    assert_same(run(convert((lopsided / 4).astype("float32")), convert(Q), **cocktail), wanted)
    np.testing.assert_allclose(wanted.solutions @ lopsided.T / 4, -Q, atol=1e-4)


def test_unsorted_and_repeated_sparse_entries_are_summed_and_left_alone():
    values, columns = [1, 3, 1, 2, 5, 1, 6, 2], [1, 0, 0, 2, 1, 0, 2, 1]
    matrix = sparse.csr_array((values, columns, [0, 3, 6, 8]))
    assert_same(run(matrix), run(sparse.csr_array(M)))
    assert (matrix.data.tolist(), matrix.indices.tolist()) == (values, columns)


def test_stacks_that_are_sparse_in_whole_or_in_part():
    wanted = run([sparse.csr_array(matrix) for matrix in STACK])
    assert_same(run([STACK[0], sparse.csc_matrix(STACK[1]), *STACK[2:].tolist()]), wanted)
    assert_same(run(sparse.coo_array(STACK)), wanted)
    assert_same(run(map(sparse.coo_array, STACK)), wanted)


def test_a_single_matrix_offset_or_start_serves_all_the_rows():
    same = np.tile(Q[0], (4, 1))
    assert_same(run(rows=Q[0]), run(), slice(1))
    assert_same(run(rows=pd.Series(Q[0]).convert_dtypes()), run(), slice(1))
    assert_same(run([M]), run())
    assert_same(run(M[None]), run())
    assert_same(run(STACK, Q[0]), run(STACK, same))
    assert_same(run(rows=Q[0], starts=Q / 9), run(rows=same, starts=Q / 9))
    for start in Q[0], Q[:1]:
        assert_same(run(starts=start), run(starts=same))


def test_a_cocktail_may_be_a_document_or_a_path(tmp_path):
    box_cocktail().save(tmp_path / "c.json")
    for cocktail in dict(box_cocktail()), tmp_path / "c.json", str(tmp_path / "c.json"):
        assert_same(run(cocktail=cocktail), run())


def test_numpys_numbers_are_numbers():
    given = {"tolerance": np.float32(2**-10), "max_evaluations": 1e3, "threads": np.int8(1)}
    assert_same(run(**given, l1=np.int64(1)), run(tolerance=2**-10, l1=1.0))


def test_arrays_that_are_right_are_neither_copied_nor_changed():
    stack, rows = read_only(np.tile(hessian(size=40), (200, 1, 1))), offsets(200, size=40)
    before, cocktail = rows.copy(), box_cocktail()
    tracemalloc.start()
    try:
        results = solve_many(stack, rows, cocktail, starts=rows, max_evaluations=2)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < results.solutions.nbytes + rows.nbytes / 2
    assert np.array_equal(rows, before)
    assert not np.shares_memory(results.solutions, rows)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rows": changed(Q, (2, 1), 1j, complex)}, "offsets[2][1] is 1j, which is complex"),
        ({"rows": Q.astype(complex)}, "offsets has values of type complex128"),
        ({"rows": Q.astype("m8[s]")}, "offsets has values of type timedelta64"),
        ({"rows": Q.astype(str)}, "offsets[0][0] is '1.0', of type str"),
        ({"rows": [[1, 2, 3], [1, "2", 3]]}, "offsets[1][1] is '2', of type str"),
        ({"rows": [[1, 2, 3], [1, 2, None]]}, "offsets[1][2] is None"),
        ({"rows": None}, "offsets is None"),
        ({"rows": pd.DataFrame(Q).assign(day="Monday")}, "offsets has the column 'day'"),
        ({"rows": np.ma.masked_equal(Q, 7)}, "offsets[2][2] is masked"),
        ({"rows": list(np.ma.masked_equal(Q, 7))}, "offsets[2][2] is masked"),
        ({"rows": [[1, 2, 3], [1, 2]]}, "offsets[1] has the shape (2,), and offsets[0] has (3,)"),
        ({"rows": Q[:, :2]}, "offsets has the shape (4, 2), and the matrix is 3 by 3"),
        ({"rows": Q.T}, "Give its transpose"),
        ({"rows": Q[None]}, "offsets has the shape (1, 4, 3)"),
        ({"mirror": "yes"}, "mirror is 'yes'"),
        ({"rows": 1.0}, "offsets has the shape ()"),
        ({"rows": torch.empty(4, 3, device="meta")}, "offsets cannot be read"),
        ({"starts": Q[:2]}, "starts has the length 2, and offsets has 4"),
        ({"starts": [1, 2]}, "starts has the shape (2,)"),
        ({"matrix": Q}, "matrix has the shape (4, 3). Give the square matrix"),
        ({"matrix": sparse.csr_array(Q)}, "matrix has the shape (4, 3)"),
        ({"matrix": M[0]}, "matrix has the shape (3,)"),
        ({"matrix": np.empty((0, 0))}, "matrix has the shape (0, 0)"),
        ({"matrix": STACK[None]}, "matrix has the shape (1, 4, 3, 3)"),
        ({"matrix": []}, "matrix is an empty list"),
        ({"matrix": "M.npy"}, "matrix is 'M.npy', of type str"),
        ({"matrix": STACK[:3]}, "matrix has the length 3, and offsets has 4"),
        ({"matrix": [M, M, np.eye(2), M]}, "matrix[2] has the shape (2, 2), and matrix[0] has"),
        ({"matrix": [M, sparse.csr_array(M * 1j), M, M]}, "matrix[1] has values of type complex"),
        ({"matrix": [M, [[1, 2, 3], [1]], M, M]}, "matrix[1][1] has the shape (1,)"),
        ({"matrix": [M, np.ma.masked_equal(M, 5), M, M]}, "matrix[1][1][1] is masked"),
        ({"matrix": torch.tensor(M).to_sparse()}, "matrix cannot be read"),
        ({"tolerance": 0.5}, "tolerance is 0.5. Give a number from 1e-12 to 0.1"),
        ({"tolerance": float("nan")}, "tolerance is nan"),
        ({"tolerance": "1e-6"}, "tolerance is '1e-6'"),
        ({"max_evaluations": 0}, "max_evaluations is 0"),
        ({"max_evaluations": 2.5}, "max_evaluations is 2.5"),
        ({"max_evaluations": 10**30}, "max_evaluations is 1000"),
        ({"threads": -1}, "threads is -1. It must be an integer from 1 to 1024"),
        ({"threads": True}, "threads is True"),
        ({"l1": True}, "l1 is True"),
        ({"l1": float("inf")}, "l1 is inf"),
        ({"set": np.clip}, "set is of type"),
        ({"cocktail": [1, 2]}, "cocktail is of type list"),
        ({"cocktail": {"alpha": 1}}, "This is not a cocktail"),
        ({"cocktail": STORED / "1-theorem-cocktail.json"}, "Give it as set="),
    ],
)
def test_a_wrong_type_or_shape_is_named(arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        run(**arguments)


def naming(member, row):
    """Matches a message that has the member and then the row, in whatever words."""
    return rf"(?i){member}\[{row}\]|row {row}\b.*{member}|{member}.*row {row}\b"


@pytest.mark.parametrize("value", [np.nan, -np.inf, 1e300])
def test_a_number_that_cannot_be_used_is_named_with_its_row(value):
    stack = changed(STACK, (2, 0, 1), value)
    for member, arguments in [
        ("offsets?", {"rows": changed(Q, (2, 1), value)}),
        ("offsets?", {"rows": pd.DataFrame(changed(Q, (2, 1), value)).astype("Float64")}),
        ("starts?", {"starts": changed(Q, (2, 0), value)}),
        ("matrix", {"matrix": stack}),
        ("matrix", {"matrix": list(map(sparse.csr_array, stack))}),
    ]:
        with pytest.raises(ValueError, match=naming(member, 2)):
            run(**arguments)
    with pytest.raises(ValueError, match="matrix"):
        run(stack[2])


@pytest.mark.parametrize("convert", [np.array, lambda stack: list(map(sparse.csr_array, stack))])
@pytest.mark.parametrize(
    ("outsider", "cause"),
    [
        (M / 10, r"\bmu\b"),
        (-M, r"\bmu\b|monotone"),
        (0 * M, r"\bmu\b|monotone"),
        (10 * M, r"lipschitz|\bL\b"),
        (M + np.eye(3, k=1), "symmetric|minimization"),
    ],
)
def test_a_matrix_outside_the_guarantee_is_named_with_its_row(outsider, cause, convert):
    with pytest.raises(ValueError, match=cause) as refusal:
        run(convert([M, M, outsider, M]))
    refusal.match(naming("matrix", 2))
    with pytest.raises(ValueError, match=cause):
        run(convert([outsider]))


def test_the_first_bad_row_is_named_on_any_number_of_threads():
    stack = np.tile(M, (500, 1, 1))
    stack[[170, 260, 499]] *= 10
    for threads in 1, 4:
        with pytest.raises(ValueError, match=naming("matrix", 170)):
            run(stack, Q[0], threads=threads)


def test_a_matrix_outside_the_shape_or_the_spread_is_refused():
    drift = 2.1 * np.eye(8) - 1.2 * np.eye(8, k=1) - 0.8 * np.eye(8, k=-1)
    facts = {"mu": 0.1, "lipschitz": 9, "guarantee": "lyapunov", **QUICK}
    with pytest.raises(ValueError, match="shape") as refusal:
        run([drift, game()], offsets(2), tune(drift, assume="shape", **facts))
    refusal.match(naming("matrix", 1))

    diagonals = [np.diag([1.0, 2, 4]), np.diag([4.0, 1, 2])]
    cocktail = tune(diagonals, guarantee="lyapunov", scaling="jacobi", **QUICK)
    with pytest.raises(ValueError, match="spread") as refusal:
        run([*diagonals, np.diag([1.0, 1, 1e4])], Q[:3], cocktail)
    refusal.match(naming("matrix", 2))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"set": "torus"}, "torus"),
        ({"set": {"type": "box", "lower": [0, 0]}}, "2"),
        ({"set": {"type": "box", "lower": 1, "upper": 0}}, "lower"),
        ({"l1": -1}, "l1"),
        ({"l1": [1, 2]}, "l1"),
        ({"l1": 1, "set": "simplex"}, "l1"),
        ({"cocktail": STORED / "1-theorem-cocktail.json", "set": "free", "l1": 1}, "l1"),
        ({"cocktail": STORED / "1-theorem-3.3-cocktail.json", "set": "orthant"}, "set"),
        ({"cocktail": STORED / "1-nine-guarded-cocktail.json", "set": "box", "l1": 1}, "nine|free"),
    ],
)
def test_a_wrong_or_uncovered_term_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        run(M / 3, **arguments)


def test_the_variable_gives_the_threads(monkeypatch):
    wanted = run()
    monkeypatch.setenv("COCKTAIL_THREADS", "many")
    with pytest.raises(ValueError, match="COCKTAIL_THREADS is 'many'"):
        run()
    assert_same(run(threads=1), wanted)
    for text in "3", "":
        monkeypatch.setenv("COCKTAIL_THREADS", text)
        assert_same(run(), wanted)
