"""Base images made of this machine's Debian packages, so that no image need be pulled."""

import os
import re
import subprocess
import tarfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .system import BINARY, ROOT, attempt, run

SCRIPTS = ROOT / "tests/operations/docker"
SHELL = [Path("/usr/bin", name) for name in ("sh", "install", "cat")]
PATH = "/usr/local/bin:/usr/bin"
POSTGRES_ID = 999
BUILD = os.environ.get("COCKTAIL_TEST_BUILD", "prebuilt")
RUN = f"cocktail-test-{uuid.uuid4().hex[:8]}"
# Every image built on a stand-in inherits it, so this run can remove its own and no others.
LABEL = f"cocktail.test={RUN}"


class Image:
    """A root file system on its way into `docker import`."""

    def __init__(self, archive: tarfile.TarFile) -> None:
        self.archive = archive
        self.seen = {Path("/")}
        self.folder("/tmp", mode=0o1777)
        self.copy([Path("/bin"), Path("/lib")])
        self.programs(SHELL)

    def folder(self, name: str, mode: int = 0o755, owner: int = 0) -> None:
        entry = tarfile.TarInfo(name)
        entry.type, entry.mode, entry.uid, entry.gid = tarfile.DIRTYPE, mode, owner, owner
        self.archive.addfile(entry)

    def put(self, source: Path, name: str) -> None:
        self.archive.add(source, name)

    def copy(self, paths: Iterable[Path]) -> None:
        """Keeps each path as it is here, with its parents and whatever its links lead to."""
        for path in paths:
            real = path.parent.resolve() / path.name
            if path in self.seen or not path.exists():
                continue
            self.copy([path.parent])
            if real not in self.seen:
                self.seen.add(real)
                self.archive.add(real, recursive=False)
                if real.is_symlink():
                    self.copy([Path(os.path.normpath(real.parent / real.readlink()))])
            self.seen.add(path)

    def libraries(self, programs: Iterable[Path]) -> None:
        listing = attempt("ldd", *programs).stdout
        self.copy(Path(os.path.normpath(path)) for path in re.findall(r"(/\S+) \(0x", listing))

    def programs(self, programs: list[Path]) -> None:
        self.copy(programs)
        self.libraries(programs)


@contextmanager
def imported(tag: str, *instructions: str) -> Iterator[Image]:
    instructions = (*instructions, f"LABEL {LABEL}")
    changes = [word for instruction in instructions for word in ("--change", instruction)]
    command = ["docker", "import", *changes, "-", tag]
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as docker,
        tarfile.open(fileobj=docker.stdin, mode="w|", bufsize=1 << 16) as archive,
    ):
        yield Image(archive)
    assert docker.returncode == 0, f"docker could not import {tag}"


def runtime(tag: str) -> None:
    """For debian:bookworm-slim. It has only libraries that the public image has too."""
    with imported(tag, f"ENV PATH={PATH}") as image:
        listed = run("dpkg", "--listfiles", "libc6", "libgcc-s1").splitlines()
        image.copy(Path(path) for path in listed if ".so." in path)


def postgres(tag: str) -> None:
    """For the Postgres image. As in version 18, its own place for data is outside our volume."""
    programs = Path(run("sh", "-c", "command -v initdb")).resolve().parent
    home, data = programs.parent, "/var/lib/postgresql/18/docker"
    with imported(
        tag,
        f"ENV PATH={programs}:{PATH} PGDATA={data}",
        "VOLUME /var/lib/postgresql",
        f"USER {POSTGRES_ID}",
        'ENTRYPOINT ["/usr/local/bin/entry"]',
    ) as image:
        tools = ("postgres", "initdb", "pg_isready", "psql", "pg_dump", "pg_restore")
        image.programs([programs / tool for tool in tools])
        image.copy(home / "lib" / name for name in ("plpgsql.so", "dict_snowball.so"))
        image.copy(Path("/usr/share/postgresql", home.name).rglob("*"))
        image.copy([Path("/usr/share/zoneinfo/UTC")])
        # The public entry point starts as root, and gives whatever PGDATA names to this user.
        for folder in (data, "/var/lib/postgresql/data"):
            image.folder(folder, mode=0o700, owner=POSTGRES_ID)
        image.folder("/var/run/postgresql", owner=POSTGRES_ID)
        image.put(SCRIPTS / "passwd", "/etc/passwd")
        image.put(SCRIPTS / "postgres", "/usr/local/bin/entry")


def prebuilt_rust(tag: str) -> None:
    """For the Rust image, with a cargo that compiles nothing and delivers the binary under test."""
    with imported(tag, f"ENV PATH={PATH}") as image:
        image.put(BINARY, "/opt/cocktail")
        image.put(SCRIPTS / "cargo", "/usr/local/bin/cargo")


def dependencies(release: Path, home: Path) -> Iterator[Path]:
    """What was compiled from the registry's sources. The project's own crates are left out."""
    for sources in list(release.glob("deps/*.d")):
        if str(home / "registry") in sources.read_text():
            yield sources
            yield from sources.parent.glob(f"lib{sources.stem}.*")


def real_rust(tag: str) -> None:
    """For the Rust image, with this machine's toolchain, crates and compiled dependencies."""
    toolchain = Path(run("rustc", "--print", "sysroot"))
    home = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
    release = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
    gcc = run("gcc", "-dumpversion")
    packages = [f"gcc-{gcc}", f"cpp-{gcc}", f"libgcc-{gcc}-dev", "libc6-dev", "linux-libc-dev"]
    settings = f"ENV PATH={toolchain}/bin:{PATH} CARGO_HOME={home} CARGO_NET_OFFLINE=true"
    with imported(tag, settings) as image:
        files = [Path(path) for path in run("dpkg", "--listfiles", "libc6", *packages).split("\n")]
        image.copy(path for path in files if path.is_absolute())
        image.libraries(path for path in files if path.name in ("cc1", "collect2"))
        image.programs([Path("/usr/bin", name) for name in ("cc", "as", "ar", "ld", "strip")])
        image.programs([toolchain / "bin/cargo", toolchain / "bin/rustc"])
        image.copy(toolchain.glob("lib/*.so*"))
        image.copy(toolchain.glob("lib/rustlib/*-linux-*/**/*"))
        image.put(home / "registry", str(home / "registry"))
        for path in [release / ".fingerprint", release / "build", *dependencies(release, home)]:
            image.put(path, f"/src/target/release/{path.relative_to(release)}")
