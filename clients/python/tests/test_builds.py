"""The package's two builds: with the engine, and in pure Python."""

import shutil
import subprocess
import sys
import zipfile

import pytest
import tomllib

from problems import ROOT, link_dependencies

PURE = ROOT / "clients/python"
USE = """
import runpy, sys
sys.path[:0] = sys.argv[2:]
import cocktail_tuner as ct
cocktail = ct.Cocktail(sys.argv[1])
assert cocktail.certificate is None and "<table>" in cocktail._repr_html_()
assert ct.solve(lambda z: z - 1, [0], cocktail, set='orthant').converged
calls = {ct.tune: [1], ct.certify: [], ct.verify: ["{}"], ct.solve_many: [1, 1, cocktail]}
for call, arguments in calls.items():
    try:
        call(*arguments)
    except ImportError as error:
        print(error)
runpy.run_module("cocktail_tuner", run_name="__main__")
"""


def read(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def test_both_builds_are_one_distribution():
    whole, pure = (read(folder / "pyproject.toml")["project"] for folder in (ROOT, PURE))
    for name in (set(whole) | set(pure)) - {"description", "readme", "scripts"}:
        assert whole[name] == pure[name], name
    assert whole["version"] == read(ROOT / "Cargo.toml")["workspace"]["package"]["version"]
    needs = [whole["dependencies"], *whole["optional-dependencies"].values()]
    assert not [need for group in needs for need in group if "cocktail" in need]


@pytest.fixture(scope="module")
def pure_wheel(tmp_path_factory):
    """From a tree in which the engine has been built, and which no ignore file tidies."""
    folder = tmp_path_factory.mktemp("pure")
    left_out = shutil.ignore_patterns(".*", "__pycache__", "*.so", "tests")
    shutil.copytree(PURE, folder / "source", ignore=left_out)
    for name in "_native.abi3.so", "_native.pyd":
        (folder / "source/src/cocktail_tuner" / name).write_bytes(b"left by a build")
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"
    command = [sys.executable, "-m", "pip", "wheel", *offline, "-w", folder, folder / "source"]
    subprocess.run(command, check=True, timeout=120)
    [built] = folder.glob("*-py3-none-any.whl")
    return built


def test_the_pure_wheel_takes_no_stray_native_module(pure_wheel):
    with zipfile.ZipFile(pure_wheel) as archive:
        native = [name for name in archive.namelist() if "_native" in name]
    assert native == ["cocktail_tuner/_native.pyi"]


def test_the_pure_build_says_what_to_install(pure_wheel, tmp_path):
    with zipfile.ZipFile(pure_wheel) as archive:
        archive.extractall(tmp_path)
    link_dependencies(tmp_path)
    cocktail = ROOT / "tests/stored/1-theorem-cocktail.json"
    command = [sys.executable, "-I", "-S", "-c", USE, cocktail, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    messages = done.stdout.splitlines() + done.stderr.splitlines()
    callers = ["tune", "certify", "verify", "solve_many", "error: The command"]
    assert [message.partition(" needs the engine")[0] for message in messages] == callers
    assert all("`pip install .` at the root" in message for message in messages)
    assert done.returncode == 2
