"""Matrices and vectors as their libraries save them, against NumPy's solutions."""

import bz2
import gzip
import lzma
import re
import shlex
import subprocess
import sys
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.linalg import solve
from saving import QUICK, assert_asks, assert_solves, cocktail, refusal, solved, text, write
from scipy import io, sparse

# No matrix is symmetric, so one that is transposed has another solution.
random = np.random.default_rng(0)
STACK = random.integers(-2, 3, size=(3, 4, 4)) + 12.0 * np.eye(4)
MANY = random.normal(size=(3, 4))
M, B = STACK[0], MANY[0]
Z = solve(M, B)
EACH = [solve(matrix, b) for matrix, b in zip(STACK, MANY, strict=True)]
SHARED = [solve(M, b) for b in MANY]

Save = Callable[[Any, str], object]
FRAMES: dict[str, Save] = {
    "default.csv": lambda frame, name: frame.to_csv(name),
    "no-index.csv": lambda frame, name: frame.to_csv(name, index=False),
    "no-header.csv": lambda frame, name: frame.to_csv(name, header=False),
    "blanks.txt": lambda frame, name: frame.to_csv(name, sep=" "),
    "german.csv": lambda frame, name: frame.to_csv(name, sep=";", decimal=","),
    "openpyxl.xlsx": lambda frame, name: frame.to_excel(name, engine="openpyxl"),
    "xlsxwriter.xlsx": lambda frame, name: frame.to_excel(name, engine="xlsxwriter", index=False),
}


@pytest.fixture(autouse=True)
def _plain_files(_in_a_scratch_folder: None) -> None:
    np.save("M.npy", M)
    np.save("b.npy", B)


@pytest.mark.parametrize("name", FRAMES)
def test_pandas_labels_are_not_entries(name: str) -> None:
    FRAMES[name](pd.DataFrame(M), f"M-{name}")
    FRAMES[name](pd.Series(B), f"b-{name}")
    FRAMES[name](pd.DataFrame(MANY), f"many-{name}")
    assert_solves(f"M-{name} --rhs b-{name}", Z)
    assert_solves(f"M.npy --rhs many-{name}", SHARED)


@pytest.mark.parametrize("labels", [list("wxyz"), [1, 2, 3, 4], [70, 30, 90, 10]], ids=str)
def test_a_matrix_labelled_on_both_sides(labels: list[object]) -> None:
    pd.DataFrame(M, index=labels, columns=labels).to_csv("M.csv")
    assert_solves("M.csv --rhs b.npy", Z)


@pytest.mark.parametrize(
    "options", [{"format": "4"}, {}, {"do_compression": True}], ids=["4", "5", "compressed"]
)
@pytest.mark.parametrize(
    "matrix",
    [M, M.astype("f4"), M.astype("i2"), sparse.csc_array(M)],
    ids=["double", "single", "integer", "sparse"],
)
def test_savemat(matrix: Any, options: dict[str, Any]) -> None:
    io.savemat("p.mat", {"note": "text", "n": 4, "A": matrix, "b": B}, **options)
    assert_solves("p.mat", Z)


def test_matlab_structures_cells_and_pages() -> None:
    io.savemat("structure.mat", {"Problem": {"name": "p", "A": sparse.csc_array(M), "b": B}})
    assert_solves("structure.mat", Z)
    cells = np.empty(3, dtype=object)
    cells[:] = list(STACK)
    for matrices in (cells, np.moveaxis(STACK, 0, -1)):
        io.savemat("stack.mat", {"A": matrices, "b": MANY.T})
        assert_solves("stack.mat", EACH)


def test_the_name_of_an_array_gives_its_sign() -> None:
    np.savez("q.npz", M=M, q=B)
    assert_solves("q.npz", -Z)
    np.savez("b.npz", A=-M, b=-B)
    assert_solves("b.npz --negate", Z)
    np.savez_compressed("stack.npz", matrix=np.asfortranarray(STACK), offsets=-MANY)
    assert_solves("stack.npz", EACH)


def test_a_matrix_takes_the_vector_of_its_own_structure() -> None:
    io.savemat("p.mat", {f"p{k}": {"A": STACK[k], "b": MANY[k]} for k in range(3)})
    assert_solves("p.mat --array p1.A", EACH[1])


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_save_npz(layout: str) -> None:
    sparse.save_npz("M.npz", sparse.csr_array(M).asformat(layout))
    sparse.save_npz("b.npz", sparse.coo_array(B))
    assert_solves("M.npz --rhs b.npz", Z)


@pytest.mark.parametrize("first", [0, 1])
def test_triplets(first: int) -> None:
    entries = sparse.coo_array(M)
    np.savetxt("M.txt", np.c_[entries.row + first, entries.col + first, entries.data])
    assert_solves("M.txt --rhs b.npy", Z)


def test_the_header_of_triplets() -> None:
    entries = sparse.coo_array(M)
    pd.DataFrame(np.c_[entries.row, entries.col, entries.data]).to_csv("numbers.csv", index=False)
    swapped = {"col": entries.col, "row": entries.row, "data": entries.data}
    pd.DataFrame(swapped).to_csv("swapped.csv", index=False)
    for name in ("numbers.csv", "swapped.csv"):
        assert_solves(f"{name} --rhs b.npy", Z)


def test_compressed_files_and_archives() -> None:
    io.mmwrite("p.mtx", sparse.coo_array(M))
    io.mmwrite("p_b.mtx", MANY.T)
    for packer in (gzip, bz2, lzma):
        Path("packed").write_bytes(packer.compress(Path("p.mtx").read_bytes()))
        assert_solves("packed --rhs b.npy", Z)
    with zipfile.ZipFile("p.zip", "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.write("p.mtx")
    assert_solves("p.zip --rhs b.npy", Z)
    with tarfile.open("p.tar.gz", "w:gz") as download:
        for name in ("p.mtx", "p_b.mtx"):
            download.add(name, f"p/{name}")
    assert_solves("p.tar.gz", SHARED)


def test_folders_are_paired_by_their_names() -> None:
    for folder in ("matrices", "vectors"):
        Path(folder).mkdir()
    for number, matrix, b in zip((1, 2, 10), STACK, MANY, strict=True):
        np.save(f"matrices/M{number}.npy", matrix)
        np.savetxt(f"vectors/b{number:02}.txt", b)
    assert_solves("matrices --rhs vectors", EACH)
    np.save("many.npy", MANY)
    assert_solves("matrices --rhs many.npy", EACH)
    Path("vectors/b10.txt").rename("vectors/b11.txt")
    assert_asks("matrices --rhs vectors", "M10.npy", {"--match-names no": EACH})


@pytest.mark.parametrize(
    "lines",
    [
        ["Stiffness", text(M)],
        ["K (N/m), step 2", "", text(M)],
        ["w,x,y,z", "N,N,N,N", text(M)],
        ["4", text(M, " ")],
        ["4 4", text(M, " ")],
        ["M =", "", text(M, "   ")],
        [text(M), "Source: our lab"],
        [pd.DataFrame(M).to_string()],
        [text(M, "\t").replace(".", ",")],
        ["# Created by Octave", "# name: M", "# type: matrix", text(M, " ")],
    ],
    ids=lambda lines: lines[0][:12],
)
def test_text_around_a_matrix(lines: list[str]) -> None:
    write("M.txt", *lines)
    assert_solves("M.txt --rhs b.npy", Z)


@pytest.mark.parametrize(
    ("saved", "shown"),
    [(str(M), "savetxt"), ("l" + text(M)[1:], "line 1"), ("nan," + text(M)[5:], '"nan"')],
    ids=["printed", "letter", "nan"],
)
def test_a_bad_first_cell_is_no_label(saved: str, shown: str) -> None:
    write("M.txt", saved)
    assert shown in refusal("M.txt --rhs b.npy")


@pytest.mark.parametrize("half", [np.triu, np.tril])
def test_a_triangle(half: Callable[[Any], Any]) -> None:
    whole = M + M.T
    sparse.save_npz("P.npz", sparse.csc_array(half(whole)))
    meanings = {"--mirror yes": solve(whole, B), "--mirror no": solve(half(whole), B)}
    assert_asks("P.npz --rhs b.npy", "triangular", meanings)
    cocktail(f"tune P.npz --kind minimization {QUICK} -o cocktail.json")
    assert solved("P.npz --rhs b.npy")["solution"] == pytest.approx(solve(whole, B), abs=1e-5)


def test_a_triangle_among_blanks_is_named() -> None:
    pd.DataFrame(M).where(np.tri(4, dtype=bool)).to_csv("M.csv")
    assert "--mirror" in refusal("M.csv --rhs b.npy")


def test_three_lines_that_may_be_triplets() -> None:
    rows = [[1, 1, 1], [2, 2, 1.5], [3, 3, 2]]
    write("M.csv", text(rows))
    write("b.csv", "1.5", "3", "4")
    assert_asks("M.csv --rhs b.csv", "line 1", {"--triplets yes": [1.5, 2, 2]})


def test_two_arrays_that_may_be_the_matrix() -> None:
    np.savez("two.npz", K=M, mass=STACK[1], b=B)
    assert_asks("two.npz", '"mass"', {"--array K": Z})


@pytest.mark.parametrize(
    "others",
    [
        {"C": MANY, "l": np.zeros(3), "u": np.ones(3)},
        {"A": MANY, "b": np.ones(3)},
        {"G": MANY, "h": np.ones(3)},
        {"lb": np.zeros(4)},
        {"LB": 0.0},
        {"xmax": 1.0},
        {"radius": 0.1},
    ],
    ids="-".join,
)
@pytest.mark.parametrize("name", ["p.npz", "p.mat"])
def test_constraints_are_not_ignored(name: str, others: dict[str, Any]) -> None:
    np.savez("p.npz", P=M, q=-B, **others)
    io.savemat("p.mat", {"P": M, "q": -B} | others)
    message = refusal(name)
    [flag] = re.findall(r"--drop [\w,]+", message)
    assert_solves(f"{name} {flag}", Z)


@pytest.mark.parametrize(
    "others", [{"x_true": Z}, {"mu": 1.0, "L": 20.0}, {"lb": np.zeros((0, 0))}], ids="-".join
)
def test_other_arrays_are_no_constraints(others: dict[str, Any]) -> None:
    io.savemat("p.mat", {"A": M, "b": B} | others)
    assert_solves("p.mat", Z)


def test_a_vector_of_another_name() -> None:
    np.savez("p.npz", M, B)
    assert_solves("p.npz --rhs p.npz", Z)
    assert_solves("p.npz --rhs p.npz --vector-array arr_1", Z)


def test_gzip_in_parts_and_padded_with_zeros() -> None:
    saved = text(M).encode()
    Path("M.gz").write_bytes(gzip.compress(saved[:20]) + gzip.compress(saved[20:]) + bytes(5000))
    assert_solves("M.gz --rhs b.npy", Z)


def save_hdf5(name: str) -> None:
    with h5py.File(name, "w") as file:
        file["DATASET"] = M


@pytest.mark.parametrize(
    ("kind", "save"),
    [
        ("Parquet", lambda name: pd.DataFrame(M).to_parquet(name)),
        ("HDF5", save_hdf5),
        ("Harwell-Boeing", lambda name: io.hb_write(name, sparse.csc_array(M))),
    ],
    ids=["parquet", "hdf5", "harwell-boeing"],
)
def test_the_line_in_a_refusal_converts_the_file(kind: str, save: Callable[[str], None]) -> None:
    save("FILE")
    message = refusal("FILE")
    assert kind in message
    [line] = re.findall(r'python (-c ".*?")', message)
    subprocess.run([sys.executable, *shlex.split(line)], check=True, timeout=120)
    [converted] = Path().glob("out.*")
    assert_solves(f"{converted} --rhs b.npy", Z)
