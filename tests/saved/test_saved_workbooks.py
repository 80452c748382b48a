"""What only a workbook has: sheets, hidden cells, typed cells and formulas."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from numpy.linalg import solve
from saving import assert_asks, assert_solves, refusal, workbook

M = np.array([[4, 2.125, 0], [1.5, 5, 1], [0, -1, 6]])
MANY = np.random.default_rng(0).normal(size=(5, 3))
B = MANY[0]
Z, ALL = solve(M, B), solve(M, MANY.T).T
FILES = "M.xlsx --rhs b.npy"


@pytest.fixture(autouse=True)
def _plain_files(_in_a_scratch_folder: None) -> None:
    np.save("M.npy", M)
    np.save("b.npy", B)


def with_cell(value: object) -> list[list[object]]:
    """The matrix, with this in A2."""
    return [list(M[0]), [value, *M[1, 1:]], list(M[2])]


@pytest.mark.parametrize("names", [("old", "new"), ("A", "B")], ids=str)
def test_two_sheets_that_may_be_meant(names: tuple[str, str]) -> None:
    workbook(**dict(zip(names, [M, M.T], strict=True))).save("M.xlsx")
    assert_asks(FILES, f'"{names[1]}"', {f"--sheet {names[0]}": Z})
    assert_solves(f"{FILES} --sheet {names[1]}", solve(M.T, B))


def test_notes_and_hidden_sheets_are_not_meant() -> None:
    book = workbook(notes=[["About this file"]], old=M.T, new=M)
    book["old"].sheet_state = "hidden"
    book.save("M.xlsx")
    assert_solves(FILES, Z)


def test_the_number_of_a_sheet_counts_empty_ones() -> None:
    workbook(empty=[], second=M, third=M.T).save("M.xlsx")
    assert_solves(f"{FILES} --sheet 2", Z)


def test_one_workbook_gives_the_matrix_and_its_vector() -> None:
    workbook(M=M, b=B[:, None]).save("p.xlsx")
    assert_solves("p.xlsx --rhs p.xlsx", Z)
    workbook(loads=[B], K=M).save("p.xlsx")
    assert_asks("p.xlsx --sheet K --rhs p.xlsx", '"K"', {"--vector-sheet loads": Z})


def test_a_hidden_row() -> None:
    book = workbook(b=MANY)
    book["b"].row_dimensions[2].hidden = True
    book.save("b.xlsx")
    meanings = {"--hidden drop": np.delete(ALL, 1, 0), "--hidden keep": ALL}
    assert_asks("M.npy --rhs b.xlsx", "A2", meanings)


def test_a_hidden_column() -> None:
    book = workbook(M=np.c_[M, B])
    book["M"].column_dimensions["D"].hidden = True
    book.save("M.xlsx")
    assert_asks(FILES, "D1", {"--hidden drop": Z})


@pytest.mark.parametrize("typed", ["1,5", "1.5", " 1.50 "])
def test_a_number_as_text_changes_no_other(typed: str) -> None:
    workbook(M=with_cell(typed)).save("M.xlsx")
    assert_solves(FILES, Z)


def test_text_that_may_have_thousands() -> None:
    workbook(M=with_cell("1,500")).save("M.xlsx")
    assert_asks(FILES, '"1,500"', {"--decimal comma": Z})


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_a_formula_that_was_never_calculated(engine: str) -> None:
    frame = pd.DataFrame(with_cell("=1+0.5"))
    frame.to_excel("M.xlsx", engine=engine, header=False, index=False)
    assert "A2" in refusal(FILES)


def test_a_formula_whose_value_is_zero() -> None:
    with xlsxwriter.Workbook("M.xlsx") as book:
        sheet = book.add_worksheet()
        for (i, j), value in np.ndenumerate(M):
            sheet.write_formula(i, j, f"={value}", None, value)
    assert_solves(FILES, Z)


def test_a_column_number_beside_empty_columns() -> None:
    pd.DataFrame(MANY, columns=list("aby")).to_excel("t.xlsx", index=False, startcol=2)
    assert "place:3" in refusal("t.xlsx --target 3")
    fit = np.linalg.lstsq(MANY[:, :2], MANY[:, 2])[0]
    assert_solves("t.xlsx --target place:5", fit)
