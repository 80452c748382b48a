"""A clean virtual environment, outside the checkout."""

import os
import re
import subprocess
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

CHECK = """
import sys
assert ct.__file__.startswith(sys.prefix), ct.__file__
assert results.solutions.shape == (10_000, 20) and results.converged.all()
assert ct.verify(cocktail)["valid"]

# The projected gradient method, run until nothing but rounding is left.
some, exact, step = slice(0, None, 50), 0 * Q[::50], 1 / np.linalg.norm(H, 2)
for _ in range(int(40 * np.linalg.cond(H))):
    exact = np.clip(exact - step * (exact @ H + Q[some]), -1, 1)
errors = np.linalg.norm(results.solutions[some] - exact, axis=1)
assert (errors <= results.error_bounds[some] + 1e-12).all()
assert (results.error_bounds[some] <= 1e-6 * np.linalg.norm(exact, axis=1)).all()
print("solved")
"""


def five_lines():
    """The manual's first snippet."""
    page = (ROOT / "docs/engine.md").read_text(encoding="utf-8")
    snippet = re.search(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)[1]
    assert len([line for line in snippet.splitlines() if line]) == 5
    return snippet


class Environment:
    def __init__(self, folder):
        assert not folder.is_relative_to(ROOT), "Give pytest a --basetemp outside the checkout."
        self.folder, self.programs = folder, folder / "venv/bin"
        venv.create(folder / "venv", with_pip=True)
        foreign = "COCKTAIL_", "PYTHON", "MYPY", "VIRTUAL_ENV"
        self.variables = {k: v for k, v in os.environ.items() if not k.startswith(foreign)}
        self.variables["no_proxy"] = f"127.0.0.1,{os.environ.get('no_proxy', '')}"
        # pip builds in a clone, from which a relative path would lead elsewhere.
        if target := os.environ.get("CARGO_TARGET_DIR"):
            self.variables["CARGO_TARGET_DIR"] = str(ROOT / target)

    def start(self, program, *arguments, **streams):
        command = [self.programs / program, *arguments]
        return subprocess.Popen(command, cwd=self.folder, env=self.variables, text=True, **streams)

    def run(self, program, *arguments, status=0, timeout=300):
        """Returns its standard output."""
        done = subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.folder,
            env=self.variables,
            capture_output=True,
            text=True,
            timeout=timeout,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    def install(self, requirement):
        self.run("pip", "install", "--disable-pip-version-check", requirement, timeout=3600)

    def run_five_lines(self):
        return self.run("python", "-c", five_lines() + CHECK)
