"""The Python package is tested from its source, as the binary is from its build."""

import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "clients/python/src"))
pytest.register_assert_rewrite("under_test")
