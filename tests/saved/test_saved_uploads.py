"""An upload asks what the command asks, and takes the flag as a field."""

import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from uuid import uuid4

import numpy as np
import pandas as pd
import pytest
import requests
from saving import BINARY, ENVIRONMENT, QUICK, cocktail, refusal, text, workbook, write

M = np.array([[4, 2.125, 0], [1.5, 5, 1], [0, -1, 6]])
MANY = np.random.default_rng(0).normal(size=(5, 3)).round(3)


@pytest.fixture(scope="module")
def service(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    folder = tmp_path_factory.mktemp("service")
    flags = ["--bind", "127.0.0.1:0", "--database-url", "sqlite://own.db", "--workers", "0"]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [BINARY, "serve", *flags], cwd=folder, env=ENVIRONMENT, stdout=log, stderr=log
        )
    try:
        deadline = time.monotonic() + 30
        while not (found := re.search(r"(http://[\d.:]+)\s", (folder / "log").read_text())):
            assert time.monotonic() < deadline, (folder / "log").read_text()
            time.sleep(0.02)
        yield found[1]
    finally:
        process.kill()
        process.wait()


@pytest.fixture(autouse=True)
def _files(_in_a_scratch_folder: None) -> None:
    pd.DataFrame(M, list("xyz"), list("xyz")).to_csv("M.csv")
    np.save("M.npy", M)
    np.save("triangle.npy", np.triu(M))
    np.save("square.npy", MANY[:3])
    write("total.csv", text([*MANY, MANY.sum(0)]))
    write("header.csv", "1,2,3", text(MANY))
    write("index.csv", "year,load", text(zip(range(2020, 2023), MANY[0], strict=True)))
    pd.DataFrame(MANY, columns=list("xyw")).to_csv("names.csv")
    pd.DataFrame(MANY, columns=list("aby")).rename_axis("dose").to_csv("t.csv")
    workbook(old=MANY, new=MANY[:2]).save("sheets.xlsx")
    book = workbook(b=MANY)
    book["b"].row_dimensions[2].hidden = True
    book.save("hidden.xlsx")


@pytest.mark.parametrize(
    ("files", "flag"),
    [
        ("triangle.npy", "--mirror yes"),
        ("M.csv --rhs square.npy", "--vectors columns"),
        ("M.csv --rhs total.csv", "--totals drop"),
        ("M.csv --rhs header.csv", "--vector-header yes"),
        ("M.npy --rhs index.csv", "--vector-index yes"),
        ("M.csv --rhs names.csv", "--match-names no"),
        ("M.csv --rhs sheets.xlsx", "--vector-sheet old"),
        ("M.csv --rhs hidden.xlsx", "--hidden drop"),
        ("t.csv --target y", "--drop dose"),
    ],
)
def test_a_field_settles_what_a_flag_does(service: str, files: str, flag: str) -> None:
    name, session = uuid4().hex, requests.Session()
    session.trust_env = False
    declared = {"name": name, "mu": 0.001, "lipschitz": 1000}
    session.post(f"{service}/v1/classes?wait=0", json=declared, timeout=60).raise_for_status()

    def upload(line: str) -> requests.Response:
        words = ["table" if "--target" in line else "matrix", *line.replace("--", "").split()]
        parts = {
            field: (value, Path(value).read_bytes()) if "." in value else (None, value)
            for field, value in zip(words[::2], words[1::2], strict=True)
        }
        return session.post(f"{service}/v1/classes/{name}/instances", files=parts, timeout=60)

    with session:
        refused, stored = upload(files), upload(f"{files} {flag}")
    assert refused.status_code == 422
    assert flag in refused.json()["detail"]
    assert refused.json()["detail"] in refusal(files)
    assert stored.status_code == 201, stored.text
    [read] = stored.json()["read"]
    assert f"read {read}\n" in cocktail(f"tune {files} {flag} {QUICK}").stderr
