import os
from types import SimpleNamespace

import pytest
import torch

from cocktail_tuner import Client
from servers import running_service

torch.set_num_threads(1)


@pytest.fixture(scope="session", autouse=True)
def _own_services_only():
    """No variable may send a test, or a service that it starts, to anything of the caller's."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("COCKTAIL_") and name not in ("COCKTAIL_BIN", "COCKTAIL_SHARED"):
                patch.delenv(name)
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="session")
def url(tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("service")) as address:
        yield address


@pytest.fixture
def client(url):
    return Client(url)


@pytest.fixture
def without_engine(monkeypatch):
    """`solve` runs its NumPy copy. The other calls still reach the engine."""
    monkeypatch.setattr("cocktail_tuner._solve._engine", SimpleNamespace(has_engine=lambda: False))


@pytest.fixture(params=["engine", "numpy"])
def solved_in(request):
    """Runs a test with `solve` in the engine, and again in NumPy."""
    if request.param == "numpy":
        request.getfixturevalue("without_engine")
    return request.param
