"""Runs the README's commands and snippets in order, in one shell, as a new user would."""

import os
import re
import shlex
import signal
import socket
import subprocess
import venv
from pathlib import Path

ROOT = Path(__file__).parents[2]
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "README.md").read_text(), re.M | re.S)
TEST_COMMAND = "cargo test --release --workspace"


def test_ci_runs_the_readmes_test_command():
    assert ("sh", f"{TEST_COMMAND}\n") in BLOCKS
    assert f"\n{TEST_COMMAND}\n" in (ROOT / ".ci/run").read_text()


def test_every_other_block_runs_and_prints_what_is_shown(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        address = f"127.0.0.1:{spare.getsockname()[1]}"
    commands = {"sh": str, "python": lambda code: f"python -c {shlex.quote(code)}"}
    blocks = [commands[kind](code) for kind, code in BLOCKS if kind != "text"]
    script = "\n".join(blocks).replace(TEST_COMMAND, ":").replace("127.0.0.1:8080", address)
    venv.create(tmp_path / "venv", with_pip=True)
    environment = os.environ | {
        # What the README installs stays out of the environment that the other suites share.
        "VIRTUAL_ENV": str(tmp_path / "venv"),
        "PATH": f"{tmp_path}/venv/bin:{os.environ['PATH']}",
        "XDG_DATA_HOME": str(tmp_path),
        "COCKTAIL_BIND": address,
    }
    before, output = set(ROOT.iterdir()), tmp_path / "output"
    with output.open("w") as file:
        shell = subprocess.Popen(
            ["bash", "-exc", script], cwd=ROOT, env=environment, stdout=file, start_new_session=True
        )
        try:
            assert shell.wait(timeout=1500) == 0
        finally:
            os.killpg(shell.pid, signal.SIGKILL)
            for made in set(ROOT.iterdir()) - before:
                if made.is_file():
                    made.unlink()

    def shape(text):
        """Tuned numbers differ between processors, so only the words are compared."""
        return " ".join(re.sub(r"\d[\d.e+-]*", "0", text).split())

    for shown in (code for kind, code in BLOCKS if kind == "text"):
        assert shape(shown) in shape(output.read_text())
