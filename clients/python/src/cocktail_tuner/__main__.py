"""The `cocktail` command."""

import signal
import sys

from ._engine import require_engine


def main() -> int:
    try:
        require_engine("The command")
    except ModuleNotFoundError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    from . import _native

    # Python's handler only sets a flag, which nothing reads until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["cocktail", *sys.argv[1:]], _launcher())


def _launcher() -> list[str]:
    """Starts the command again, on this process's path.

    `python -m` would put the working directory first, where any random.py hides the real one.
    """
    code = f"import sys; sys.path[:] = {sys.path!a}; from {__package__}.__main__ import main"
    return [sys.executable, "-c", f"{code}; sys.exit(main())"]


if __name__ == "__main__":
    sys.exit(main())
