"""Tables as their libraries save them, against scikit-learn's fits."""

import csv
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.typing import ArrayLike, NDArray
from saving import QUICK, assert_asks, assert_solves, cocktail, refusal, solved, text, write
from sklearn.datasets import dump_svmlight_file
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.preprocessing import scale

ROWS, PENALTY = 30, 0.1
FIT = f"--penalty {PENALTY}"
random = np.random.default_rng(0)
X = random.normal(size=(ROWS, 3))
TARGETS = X @ [1, -2, 0.5] + random.normal(size=ROWS)
Y = TARGETS > 0
IDS = 100 + random.permutation(900)[:ROWS]
TABLE = pd.DataFrame(X, columns=list("abc")).assign(y=Y.astype(int))
MEASURED = TABLE.assign(y=TARGETS)
SQUARES = f"t.csv --target y {FIT}"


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
    "shuffled.csv": lambda name: TABLE.sample(frac=1, random_state=0).to_csv(name),
    "dated.csv": lambda name: TABLE.set_index(pd.date_range("2020", periods=ROWS)).to_csv(name),
    "grouped.csv": lambda name: TABLE.set_index(list(divmod(np.arange(ROWS), 3))).to_csv(name),
    "appended.csv": lambda name: [
        half.to_csv(name, mode="a", index=False) for half in (TABLE[:15], TABLE[15:])
    ],
    "like-r.txt": lambda name: TABLE.set_axis([str(k + 1) for k in range(ROWS)]).to_csv(
        name, sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC
    ),
    "printed.txt": lambda name: TABLE.to_string(name, float_format=str),
    "excel.txt": lambda name: TABLE.to_csv(name, sep="\t", encoding="utf-16"),
    "windows.csv": lambda name: TABLE.rename(columns={"a": "Größe"}).to_csv(
        name, encoding="cp1252", lineterminator="\r\n"
    ),
    "trailing.csv": lambda name: write(name, "a,b,c,y", text([*x, ""] for x in TABLE.values)),
    "named.csv": lambda name: TABLE.assign(id=[f"P{k}" for k in IDS]).to_csv(name, index=False),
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
        assert_solves(f"{name} --target name:3 {FIT}", ridge(X, TARGETS))


def test_frames_side_by_side_number_their_columns_twice() -> None:
    pd.concat([pd.DataFrame(X), pd.Series(Y * 1)], axis=1).to_csv("t.csv", index=False)
    assert_solves(f"t.csv --label 4 {FIT}", logistic(X, Y))


def test_a_label_with_a_decimal_comma_is_one_class() -> None:
    frame = TABLE.assign(y=np.where(Y, 1, 1.5 * (X[:, 0] > 0)))
    frame.to_csv("t.csv", sep=";", decimal=",", float_format="%.12g")
    assert_solves(f"t.csv --label y --positive 1 {FIT}", logistic(X, Y))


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


def test_a_precomputed_kernel() -> None:
    kernel, numbers = X @ X.T, np.arange(1, ROWS + 1)
    dump_svmlight_file(np.c_[numbers, kernel], Y.astype(int), "t.svm", zero_based=True)
    assert_asks(f"t.svm {FIT}", "index 0", {"--drop 0": logistic(kernel, Y)})


@pytest.mark.parametrize("counts", [f"{ROWS}", f"{ROWS} 3"])
def test_a_line_of_counts_is_no_sample(counts: str) -> None:
    dump_svmlight_file(X, TARGETS, "t.svm", zero_based=False)
    write("t.svm", counts, Path("t.svm").read_text())
    assert_solves(f"t.svm --target 1 {FIT}", ridge(X, TARGETS))
    write("t.txt", counts, text(MEASURED.values, " "))
    assert_solves(f"t.txt --target 4 {FIT}", ridge(X, TARGETS))


@pytest.mark.parametrize(
    "above",
    [
        "Results\na,b,c,y",
        "2024\na,b,c,y",
        "Run,7\nOperator,Ann\n\na,b,c,y",
        "Inputs,,,Output\na,b,c,y",
        "a,b,c,y\nm/s,1/s,1,°C",
        "a,b,c,y\n10^3 m,%,[-],(J)",
        "# rooms,% fat,c,y",
    ],
)
@pytest.mark.parametrize("column", ["y", "4"])
def test_text_around_a_table(above: str, column: str) -> None:
    write("t.csv", above, text(MEASURED.values), "Source: our lab")
    assert_solves(f"t.csv --target {column} {FIT}", ridge(X, TARGETS))


@pytest.mark.parametrize("first", ["NA,NA,NA,yes", "<0.1,<0.1,<0.1,yes", "n.d.,0.5,1.5,no"])
def test_a_bad_first_sample_is_no_row_of_units(first: str) -> None:
    write("t.csv", "a,b,c,y", first, text(TABLE.assign(y=np.where(Y, "yes", "no")).values))
    assert "line 2" in refusal(f"t.csv --label y {FIT}")


def test_a_row_whose_name_starts_as_a_comment_does() -> None:
    MEASURED.set_axis([f"# {k}" if k % 5 else f"r{k}" for k in range(ROWS)]).to_csv("t.csv")
    assert_solves(SQUARES, ridge(X, TARGETS))


def test_a_heading_that_was_forgotten_drops_no_feature() -> None:
    write("t.csv", "a,b,y", text(MEASURED.values))
    assert "line 1" in refusal(SQUARES)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("dose", np.arange(1, ROWS + 1)),
        ("year", np.arange(1990, 1990 + ROWS)),
        ("index", random.permutation(ROWS)),
        ("CustomerId", IDS),
        ("subject_id", np.arange(ROWS) // 6),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_column_that_may_number_the_rows(name: str, values: ArrayLike) -> None:
    MEASURED.set_axis(pd.Index(values, name=name)).to_csv("t.csv")
    meanings = {
        f"--drop {name}": ridge(scale(X), TARGETS),
        f"--keep {name}": ridge(scale(np.c_[values, X]), TARGETS),
    }
    assert_asks(f"{SQUARES} --standardise", name, meanings)


@pytest.mark.parametrize("name", ["uric_acid", "paid", "heat index", "NO", "age"])
def test_whole_numbers_that_measure_something(name: str) -> None:
    values = IDS % 11
    MEASURED.assign(**{name: values}).to_csv("t.csv", index=False)
    assert_solves(SQUARES, ridge(np.c_[X, values], TARGETS))


def test_a_header_of_years() -> None:
    MEASURED.set_axis(range(2019, 2023), axis=1).to_csv("t.csv", index=False)
    assert_asks(f"t.csv --target 4 {FIT}", "line 1", {"--header yes": ridge(X, TARGETS)})


def test_a_number_that_is_a_name_and_a_place() -> None:
    pd.DataFrame(MEASURED.values).to_csv("t.csv", index=False)
    message, others = refusal(f"t.csv --target 3 {FIT}"), np.c_[X[:, :2], TARGETS]
    for column, fit in {"name:3": ridge(X, TARGETS), "place:3": ridge(others, X[:, 2])}.items():
        assert column in message
        assert_solves(f"t.csv --target {column} {FIT}", fit)


def summaries(*names: str, of: pd.DataFrame = MEASURED) -> pd.DataFrame:
    return of.agg(list(names))


TOTALS = {
    "sum": [MEASURED, summaries("sum")],
    "rounded mean": [MEASURED, summaries("mean").round(2)],
    "mean and deviation": [MEASURED, summaries("mean", "std")],
    "above": [summaries("sum", "max"), MEASURED],
    "among": [MEASURED[:9], summaries("sum"), MEASURED[9:]],
    "subtotals": [
        *(
            part
            for half in (MEASURED[:15], MEASURED[15:])
            for part in (half, summaries("sum", of=half))
        ),
        summaries("sum"),
    ],
}


@pytest.mark.parametrize("name", TOTALS)
def test_totals_with_no_name(name: str) -> None:
    frame = pd.concat(TOTALS[name])
    frame.to_csv("t.csv", index=False)
    kept = ridge(frame[list("abc")].to_numpy(), frame.y)
    assert_asks(SQUARES, "line", {"--totals drop": ridge(X, TARGETS), "--totals keep": kept})


@pytest.mark.parametrize(
    "below", [summaries("median"), summaries("min", "max"), MEASURED.describe()], ids=len
)
def test_statistics_that_are_named(below: pd.DataFrame) -> None:
    pd.concat([MEASURED, below]).to_csv("t.csv")
    assert_asks(SQUARES, f"line {ROWS + 2}", {"--totals drop": ridge(X, TARGETS)})


@pytest.mark.parametrize("total", ["Total,1.5,2.5,3.5", "Total,,,3.5"])
def test_a_total_that_is_named_in_a_column_of_numbers(total: str) -> None:
    write("t.csv", "a,b,c,y", text(MEASURED.values), total)
    assert_asks(SQUARES, f"line {ROWS + 2}", {"--totals drop": ridge(X, TARGETS)})


def test_a_total_of_more_digits_than_were_saved() -> None:
    pd.concat(TOTALS["sum"]).round(1).to_csv("t.csv", index=False)
    meanings = {"--totals drop": ridge(X.round(1), TARGETS.round(1))}
    assert_asks(SQUARES, f"line {ROWS + 2}", meanings)


def test_a_measurement_with_no_heading_is_no_index() -> None:
    MEASURED.rename(columns={"a": ""}).to_csv("t.csv", index=False)
    meanings = {"--keep 1": ridge(X, TARGETS), "--drop 1": ridge(X[:, 1:], TARGETS)}
    assert_asks(SQUARES, '"1"', meanings)


def test_labels_that_differ_in_letter_case() -> None:
    is_early = np.arange(ROWS) < 15
    labels = np.where(Y, np.where(is_early, "Yes", "yes"), "no")
    TABLE.assign(y=labels).to_csv("t.csv", index=False)
    assert_solves(f"t.csv --label y {FIT}", logistic(X, Y))
    meanings = {"--match-case no": logistic(X, Y), "--match-case yes": logistic(X, Y & ~is_early)}
    assert_asks(f"t.csv --label y --positive yes {FIT}", '"Yes"', meanings)


def test_labels_that_do_not_decode_are_not_merged() -> None:
    TABLE.assign(y=np.where(Y, "да", "не")).to_csv("t.csv", encoding="cp1251")
    assert "UTF-8" in refusal(f"t.csv --label y {FIT}")


def test_solve_takes_the_flags_of_the_fit_and_names_the_coefficients() -> None:
    MEASURED.assign(id=IDS, a=5 + 10 * X[:, 0]).to_csv("t.csv", index=False)
    cocktail(f"tune t.csv --target y --drop id --standardise --intercept {QUICK} -o cocktail.json")
    other = pd.read_csv("t.csv")[list("ycab")]
    other.to_csv("other.csv", index=False)
    model, result = LinearRegression().fit(other[list("cab")], TARGETS), solved("other.csv")
    wanted = dict(zip("cab", model.coef_, strict=True))
    assert result["coefficients"] == pytest.approx(wanted, abs=1e-4)
    assert result["intercept"] == pytest.approx(model.intercept_, abs=1e-4)


def test_a_place_in_one_table_drops_no_feature_of_another() -> None:
    MEASURED.rename_axis("id").to_csv("t.csv")
    cocktail(f"tune {SQUARES} --drop 1 {QUICK} -o cocktail.json")
    MEASURED.to_csv("other.csv", index=False)
    assert "a, b, c" in cocktail("solve other.csv --cocktail cocktail.json", status=2).stderr
