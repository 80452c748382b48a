"""Tables as their libraries save them, against scikit-learn's fits."""

import csv
from collections.abc import Callable

import numpy as np
import pandas as pd
import pytest
from numpy.typing import ArrayLike, NDArray
from saving import assert_solves, refusal
from sklearn.datasets import dump_svmlight_file
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.preprocessing import scale

ROWS, PENALTY = 30, 0.1
FIT = f"--penalty {PENALTY}"
random = np.random.default_rng(0)
X = random.normal(size=(ROWS, 3))
TARGETS = X @ [1, -2, 0.5] + random.normal(size=ROWS)
Y = TARGETS > 0
IDS = 100 + random.permutation(900)[:ROWS]
TABLE = pd.DataFrame(X, columns=list("abc")).assign(y=Y.astype(int))


def logistic(features: NDArray[np.float64], labels: ArrayLike) -> ArrayLike:
    strength = 1 / (PENALTY * len(features))
    model = LogisticRegression(C=strength, fit_intercept=False, solver="newton-cg", tol=1e-10)
    return model.fit(features, labels).coef_[0]


def ridge(features: NDArray[np.float64], targets: ArrayLike) -> ArrayLike:
    return Ridge(alpha=PENALTY * len(features), fit_intercept=False).fit(features, targets).coef_


SAVES: dict[str, Callable[[str], object]] = {
    "default.csv": lambda name: TABLE.to_csv(name),
    "zipped.csv.zip": lambda name: TABLE.to_csv(name, index=False),
    "german.csv": lambda name: TABLE.to_csv(name, sep=";", decimal=",", encoding="utf-8-sig"),
    "quoted.csv": lambda name: TABLE.to_csv(name, quoting=csv.QUOTE_ALL),
    "shuffled.csv": lambda name: TABLE.sample(frac=1, random_state=0).reset_index().to_csv(name),
    "identified.csv": lambda name: TABLE.assign(CustomerId=IDS).to_csv(name, index=False),
    "dated.csv": lambda name: TABLE.set_index(pd.date_range("2020", periods=ROWS)).to_csv(name),
    "grouped.csv": lambda name: TABLE.set_index(list(divmod(np.arange(ROWS), 3))).to_csv(name),
    "appended.csv": lambda name: [
        half.to_csv(name, mode="a", index=False) for half in (TABLE[:15], TABLE[15:])
    ],
    "like-r.txt": lambda name: TABLE.set_axis([str(k + 1) for k in range(ROWS)]).to_csv(
        name, sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC
    ),
    "savetxt.txt": lambda name: np.savetxt(name, TABLE, header="a b c y"),
    "savetxt.csv": lambda name: np.savetxt(name, TABLE, header="a,b,c,y", delimiter=","),
    "openpyxl.xlsx": lambda name: TABLE.to_excel(name, engine="openpyxl", startrow=2, startcol=1),
    "xlsxwriter.xlsx": lambda name: TABLE.assign(y=Y).to_excel(name, engine="xlsxwriter"),
}


@pytest.mark.parametrize("name", SAVES)
def test_only_the_features_are_fitted(name: str) -> None:
    SAVES[name](name)
    assert_solves(f"{name} --label y {FIT}", logistic(X, Y))


@pytest.mark.parametrize("index", [False, True], ids=["bare", "index"])
def test_a_header_of_numbers_is_no_sample(index: bool) -> None:
    frame = pd.DataFrame(np.c_[X, TARGETS])
    frame.to_csv("t.csv", index=index)
    frame.to_excel("t.xlsx", index=index)
    for name in ("t.csv", "t.xlsx"):
        assert_solves(f"{name} --target {4 + index} {FIT}", ridge(X, TARGETS))


def test_frames_side_by_side_number_their_columns_twice() -> None:
    pd.concat([pd.DataFrame(X), pd.Series(Y * 1)], axis=1).to_csv("t.csv", index=False)
    assert_solves(f"t.csv --label 4 {FIT}", logistic(X, Y))


def test_the_heading_of_the_labels_is_no_class() -> None:
    frame = pd.DataFrame(X, columns=[2019, 2020, 2021]).assign(y=np.where(Y, "yes", "no"))
    frame.to_csv("t.csv", index=False)
    assert_solves(f"t.csv --label 4 --positive yes {FIT}", logistic(X, Y))


def test_a_row_of_totals_is_no_sample() -> None:
    frame = TABLE.assign(y=TARGETS)
    frame.loc["Total"] = frame.sum()
    frame.to_excel("t.xlsx")
    assert_solves(f"t.xlsx --target y {FIT}", ridge(X, TARGETS))


def test_a_label_with_a_decimal_comma_is_one_class() -> None:
    frame = TABLE.assign(y=np.where(Y, 1, 1.5 * (X[:, 0] > 0)))
    frame.to_csv("t.csv", sep=";", decimal=",", float_format="%.12g")
    assert_solves(f"t.csv --label y --positive 1 {FIT}", logistic(X, Y))


def test_formulas_that_were_never_computed_are_named() -> None:
    frame = TABLE.assign(d=[f"=A{row + 2}*B{row + 2}" for row in range(ROWS)])
    frame.to_excel("empty.xlsx", engine="openpyxl", index=False)
    assert "formulas" in refusal(f"empty.xlsx --label y {FIT}")
    frame.to_excel("zero.xlsx", engine="xlsxwriter", index=False)
    assert "formulas" in assert_solves(f"zero.xlsx --label y {FIT}", np.r_[logistic(X, Y), 0])


def test_the_advice_brings_back_a_sample_that_looks_like_a_header() -> None:
    counts = np.vstack([np.arange(4), np.abs(4 * np.c_[X, TARGETS]).round()])
    np.savetxt("t.csv", counts, fmt="%d", delimiter=",")
    files = f"t.csv --target 4 {FIT}"
    assert_solves(f"{files} --header no", ridge(counts[:, :3], counts[:, 3]))
    assert_solves(f"{files} --header yes", ridge(counts[1:, :3], counts[1:, 3]))


@pytest.mark.parametrize(
    "pair", [(False, True), ("no", "yes"), ("-", "+"), (1, 2), ("A", "a")], ids=str
)
def test_the_greater_label_is_positive(pair: tuple[object, object]) -> None:
    TABLE.assign(y=[pair[int(y)] for y in Y]).to_csv("t.csv", index=False)
    assert_solves(f"t.csv --label y {FIT}", logistic(X, Y))


@pytest.mark.parametrize("blank", ["", "NA", "NULL", "#N/A"])
def test_a_missing_label_is_no_class(blank: str) -> None:
    TABLE.assign(y=TABLE.y.where(TABLE.index > 1)).to_csv("t.csv", index=False, na_rep=blank)
    files = f"t.csv --label y --positive 1 {FIT}"
    assert "--drop-missing" in refusal(files)
    assert_solves(f"{files} --drop-missing", logistic(X[2:], Y[2:]))


def test_dummies_are_features() -> None:
    frame = pd.get_dummies(TABLE.assign(side=np.where(X[:, 0] > 0, "left", "right")))
    frame.to_csv("t.csv", index=False)
    assert_solves(f"t.csv --label y {FIT}", logistic(frame.drop(columns="y").to_numpy(float), Y))


def test_rounding_is_not_standardised_into_a_feature() -> None:
    TABLE.assign(flat=np.where(Y, 0.1 + 0.2, 0.3)).to_csv("t.csv", index=False)
    assert_solves(f"t.csv --label y --standardise {FIT}", np.r_[logistic(scale(X), Y), 0])


def test_a_sheet_is_chosen_by_name() -> None:
    with pd.ExcelWriter("t.xlsx") as workbook:
        TABLE[:20].to_excel(workbook, sheet_name="train")
        TABLE[20:].to_excel(workbook, sheet_name="test")
    assert "--sheet test" in assert_solves(f"t.xlsx --label y {FIT}", logistic(X[:20], Y[:20]))
    assert_solves(f"t.xlsx --sheet test --label y {FIT}", logistic(X[20:], Y[20:]))


@pytest.mark.parametrize("zero_based", [False, True], ids=["from-1", "from-0"])
def test_libsvm(zero_based: bool) -> None:
    options = {"zero_based": zero_based, "comment": "a note", "query_id": np.arange(ROWS) // 5}
    dump_svmlight_file(X, Y.astype(int), "classes.svm", **options)
    assert_solves(f"classes.svm {FIT}", logistic(X, Y))
    dump_svmlight_file(X, TARGETS, "numbers.svm", **options)
    assert_solves(f"numbers.svm --target 1 {FIT}", ridge(X, TARGETS))


def test_multilabel_libsvm() -> None:
    dump_svmlight_file(X, np.c_[X[:, 0] > 0, Y].astype(int), "t.svm", multilabel=True)
    assert "multilabel" in refusal(f"t.svm {FIT}")
    assert_solves(f"t.svm --positive 1 {FIT}", logistic(X, Y))
