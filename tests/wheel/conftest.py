"""A built wheel, named by COCKTAIL_WHEEL, in a virtual environment of its own."""

import os

import pytest
from environment import ROOT, Environment


@pytest.fixture(scope="session")
def wheel():
    path = ROOT / os.environ.get("COCKTAIL_WHEEL", "")
    if not path.is_file():
        pytest.fail(
            "COCKTAIL_WHEEL names no file. Run pip wheel --no-deps -w target/wheels . at the root, "
            "and set it to the wheel."
        )
    return path


@pytest.fixture(scope="session")
def installed(wheel, tmp_path_factory):
    environment = Environment(tmp_path_factory.mktemp("wheel"))
    environment.install(wheel)
    return environment
