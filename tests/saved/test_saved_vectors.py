"""Files of vectors, whose labels, totals and names must not become problems."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import solve
from numpy.typing import ArrayLike
from saving import QUICK, assert_asks, assert_solves, cocktail, refusal, text, write
from scipy import io

random = np.random.default_rng(0)
M = random.normal(size=(4, 4)) + 8 * np.eye(4)
MANY = random.normal(size=(6, 4)).round(3)
B, SQUARE, NAMES = MANY[0], MANY[:4], list("wxyz")
FRAME = pd.DataFrame(MANY, columns=NAMES)
PLAIN, NAMED = "M.npy --rhs b.csv", "M.csv --rhs b.csv"


def solutions(vectors: ArrayLike) -> ArrayLike:
    return solve(M, np.transpose(vectors)).T


@pytest.fixture(autouse=True)
def _matrices(_in_a_scratch_folder: None) -> None:
    np.save("M.npy", M)
    pd.DataFrame(M, NAMES, NAMES).to_csv("M.csv")


@pytest.mark.parametrize(
    ("saved", "vector"),
    [
        ("1\n2\n3\n4", [1, 2, 3, 4]),
        ("0,1,2,3", [0, 1, 2, 3]),
        ("Loads\nf\nN\n5\n-3\n7\n2", [5, -3, 7, 2]),
        ("node,load\n1,5\n2,3\n3,7\n4,2", [5, 3, 7, 2]),
        ('"","x"\n"1",5\n"2",3\n"3",7\n"4",2', [5, 3, 7, 2]),
        ('"x"\n"1" 5\n"2" 3\n"3" 7\n"4" 2', [5, 3, 7, 2]),
        ("Last\n1,5\n3,5\n0,25\n2,75", [1.5, 3.5, 0.25, 2.75]),
        ("1,5\n3\n0,25\n2", [1.5, 3, 0.25, 2]),
        ("1,5 3,5 0,25 2,75", [1.5, 3.5, 0.25, 2.75]),
        ("w;1,5\nx;3\ny;0,25\nz;2", [1.5, 3, 0.25, 2]),
    ],
)
def test_one_vector(saved: str, vector: list[float]) -> None:
    write("b.csv", saved)
    assert_solves(PLAIN, solutions(vector))


def test_a_comma_between_whole_numbers() -> None:
    write("b.csv", "1,5", "3,5", "0,25", "2,75")
    meanings = {
        "--decimal comma": solutions([1.5, 3.5, 0.25, 2.75]),
        "--decimal point": solutions([[1, 3, 0, 2], [5, 5, 25, 75]]),
    }
    assert_asks(PLAIN, '"1,5"', meanings)


@pytest.mark.parametrize("first", [[2020, 2021, 2022, 2023], [0.0, 0.1, 0.2, 0.3]], ids=str)
def test_a_first_column_that_may_be_an_index(first: list[float]) -> None:
    pd.Series(B, pd.Index(first, name="time"), name="load").to_csv("b.csv")
    meanings = {"--vector-index yes": solutions(B), "--vector-index no": solutions([first, B])}
    assert_asks(PLAIN, "first column", meanings)


def test_a_first_row_that_may_be_a_header() -> None:
    write("b.csv", "1,2,3,4", text(MANY))
    meanings = {
        "--vector-header yes": solutions(MANY),
        "--vector-header no": solutions([[1, 2, 3, 4], *MANY]),
    }
    assert_asks(PLAIN, "line 1", meanings)


SQUARES: dict[str, Callable[[str], object]] = {
    "b.npy": lambda name: np.save(name, SQUARE),
    "b.mtx": lambda name: io.mmwrite(name, SQUARE),
    "b.mat": lambda name: io.savemat(name, {"b": SQUARE}),
    "b.csv": lambda name: pd.DataFrame(SQUARE).to_csv(name),
}


@pytest.mark.parametrize("name", SQUARES)
def test_a_square_of_vectors(name: str) -> None:
    SQUARES[name](name)
    meanings = {"--vectors rows": solutions(SQUARE), "--vectors columns": solutions(SQUARE.T)}
    assert_asks(f"M.npy --rhs {name}", "4 by 4", meanings)


@pytest.mark.parametrize(
    ("frame", "vectors"),
    [
        (FRAME.iloc[0, ::-1], B),
        (FRAME.iloc[:, ::-1], MANY),
        (FRAME.iloc[:4, ::-1].T, SQUARE),
        (FRAME.iloc[:, ::-1].rename(columns=str.upper), MANY),
        (FRAME[:4].set_axis(pd.Index([8, 9, 10, 11], name="hour")), SQUARE),
    ],
    ids=["series", "rows", "columns", "capitals", "hours"],
)
def test_entries_are_paired_by_name(frame: pd.DataFrame, vectors: ArrayLike) -> None:
    frame.to_csv("b.csv")
    assert_solves(NAMED, solutions(vectors))


def test_rows_in_another_order_than_the_columns() -> None:
    pd.DataFrame(M, NAMES, NAMES)[::-1].to_csv("M.csv")
    FRAME.to_csv("b.csv")
    assert_solves(NAMED, solutions(MANY))
    write("b.csv", text(MANY))
    assert "another order" in refusal(NAMED)


def test_names_that_do_not_match() -> None:
    FRAME.rename(columns={"y": "other"}).to_csv("b.csv")
    assert_asks(NAMED, '"other"', {"--match-names no": solutions(MANY)})


def test_numbers_out_of_order_beside_a_matrix_with_none() -> None:
    pd.Series(B)[::-1].to_csv("b.csv")
    assert_asks(PLAIN, "numbered", {"--match-names no": solutions(B[::-1])})


@pytest.mark.parametrize("name", ["q.npz", "q.csv"])
def test_an_offset_that_is_given_as_a_right_hand_side(name: str) -> None:
    np.savez("q.npz", q=B)
    pd.Series(B, name="q").to_csv("q.csv")
    assert_asks(f"M.npy --rhs {name}", "--offset", {"--match-names no": solutions(B)})
    assert_solves(f"M.npy --offset {name}", solutions(-B))


@pytest.mark.parametrize("other", ["lb", "x0"])
def test_a_bound_or_a_start_is_no_offset(other: str) -> None:
    pd.DataFrame({"q": MANY[1], other: B}).to_csv("q.csv", index=False)
    assert f'"{other}"' in refusal("M.npy --offset q.csv")


@pytest.mark.parametrize("total", [MANY.sum(0), MANY.mean(0)], ids=["sum", "mean"])
@pytest.mark.parametrize("place", ["line 7", "column 7"])
def test_a_total_is_no_problem(total: ArrayLike, place: str) -> None:
    vectors = np.vstack([MANY, total])
    write("b.csv", text(vectors if "line" in place else vectors.T))
    meanings = {"--totals drop": solutions(MANY), "--totals keep": solutions(vectors)}
    assert_asks(PLAIN, place, meanings)


def test_a_sweep_has_no_total() -> None:
    sweep = np.outer([1, 2, 3, 4, 5], B)
    np.savetxt("b.csv", sweep)
    assert_solves(PLAIN, solutions(sweep))


def test_a_square_that_is_left_without_its_totals() -> None:
    FRAME[:4].assign(Total=SQUARE.sum(1)).to_csv("b.csv", index=False)
    assert_asks(f"{PLAIN} --totals drop", "4 by 4", {"--vectors rows": solutions(SQUARE)})


def test_the_margins_of_a_matrix_and_its_vector() -> None:
    names = [*NAMES, "Total"]
    wide = np.c_[M, M.sum(1)]
    pd.DataFrame(np.vstack([wide, wide.sum(0)]), names, names).to_csv("M.csv")
    pd.Series([*B, B.sum()], names).to_csv("b.csv")
    assert_asks(NAMED, "Total", {"--totals drop": solutions(B)})


def test_a_comma_that_marks_thousands() -> None:
    vector = [1200.5, 3400.5, 1900.25, 2100.75]
    write("b.csv", *(f"{x:,}" for x in vector))
    assert_asks(PLAIN, "line 1", {"--delimiter tab --decimal point": solutions(vector)})


def test_a_cocktail_knows_the_order_of_the_unknowns() -> None:
    FRAME.to_csv("b.csv")
    cocktail(f"tune M.csv --lower=0,-9,-9,-9 {QUICK} -o cocktail.json")
    pd.DataFrame(M, NAMES, NAMES).iloc[::-1, ::-1].to_csv("M.csv")
    assert "order" in cocktail(f"solve {NAMED} --cocktail cocktail.json", status=2).stderr
