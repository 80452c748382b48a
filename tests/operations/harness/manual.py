"""The commands of docs/deployment.md, run as they are printed."""

import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from .system import ROOT, attempt


def follow(
    words: str, folder: Path, variables: Mapping[str, str], compose: Sequence[str] = ()
) -> subprocess.CompletedProcess[str]:
    """Runs the one block that has these words. `compose` stands for `docker compose`."""
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)
    (block,) = [block for block in blocks if words in block]
    script = "umask 022\n" + block.replace("docker compose", shlex.join(compose))
    return attempt("env", "--chdir", folder, "sh", "-c", script, env=variables, timeout=300)
