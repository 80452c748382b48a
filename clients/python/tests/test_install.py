"""Installing with pip, and using what was installed with nothing but its dependencies beside it."""

import json
import shutil
import subprocess
import sys
from importlib.metadata import distributions

import pytest

from problems import ROOT, link_dependencies

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]

USE = """
import sys
sys.path[:0] = sys.argv[2:]
from cocktail_tuner import Client, solve
cocktail = Client(sys.argv[1]).tune("installed", mu=1, lipschitz=2)
print(round(float(solve(lambda z: 2 * z - 6, 0, cocktail).solution), 3))
try:
    import cocktail_tuner.torch
except ModuleNotFoundError as error:
    print(error.name)
"""


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(directory):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", directory, ROOT / "clients/python")
    [built] = directory.glob("cocktail_tuner-*-py3-none-any.whl")
    return built


def git_url(directory):
    """Of a new repository, so that uncommitted changes are tested too."""
    caches = shutil.ignore_patterns(".*", "__pycache__")
    shutil.copytree(ROOT / "clients/python", directory / "clients/python", ignore=caches)
    git = ["git", "-C", directory, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--message", "Add the package")
    return f"git+{directory.as_uri()}#subdirectory=clients/python"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_it_installs_and_needs_only_its_dependencies(source, url, tmp_path):
    site = tmp_path / "site"
    run(*PIP, "install", *OFFLINE, "--target", site, source(tmp_path / "source"))
    [installed] = distributions(path=[str(site)])
    assert installed.name == "cocktail-tuner"
    needs = [need.partition(">")[0] for need in installed.requires if "extra" not in need]
    assert needs == ["numpy", "requests", "tqdm", "urllib3"]
    assert (site / "cocktail_tuner/py.typed").is_file()

    link_dependencies(site)
    assert run(sys.executable, "-I", "-S", "-c", USE, url, site).split() == ["3.0", "torch"]


def test_the_optax_extra_asks_for_what_its_module_imports():
    flags = "--dry-run", "--quiet", "--no-index", "--no-build-isolation", "--report", "-"
    [asked] = json.loads(run(*PIP, "install", *flags, f"{ROOT}/clients/python[optax]"))["install"]
    assert asked["requested_extras"] == ["optax"]
    needs = [need for need in asked["metadata"]["requires_dist"] if "'optax'" in need]
    assert sorted(need.partition(">")[0] for need in needs) == ["jax", "optax"]
