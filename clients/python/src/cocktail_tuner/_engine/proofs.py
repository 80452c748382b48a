"""Proving a tuple's rate, and checking a proof, in this process."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._cocktail import Cocktail
from .._inputs.encode import plain
from . import require_engine

_PARAMETERS = ("alpha", "beta", "gamma", "eta", "tau", *(f"t{index}" for index in range(1, 10)))


def certify(parameters: Mapping[str, float] | None = None, **question: Any) -> dict[str, Any]:
    """The verdict on any tuple, as `cocktail certify --json` prints it.

    A tuple without a certificate is an answer, not an error: read `verdict`.

    Args:
        parameters: The tuple, with 0 for what is left out. Each may be a keyword instead.
        question: `mu` and `lipschitz`, and any of `kind`, `constrained`, `method`, `scheme`,
            `tolerance`, `format`, `noise`, and `shape` as cuts [a, Re b, Im b, c]. For a tuple
            that runs on a splitting's residual, `contraction` takes the place of the first two.

    Raises:
        ValueError: An argument is wrong.
        ModuleNotFoundError: This is the pure Python build.
    """
    require_engine("certify")
    from .. import _native

    if isinstance(parameters, Cocktail) or not isinstance(parameters, Mapping | None):
        raise ValueError(
            f"parameters is of type {type(parameters).__name__}. Give a mapping such as "
            "{'alpha': 0.1} or cocktail['parameters'], or keywords such as alpha=0.1."
        )
    if "class" in question:
        raise ValueError(
            "class names a class on a service. Use Client.certify, or give mu and lipschitz."
        )
    given = dict(parameters or {})
    for name in _PARAMETERS:
        if name in question:
            if name in given:
                raise ValueError(f"{name} is given in parameters and as a keyword. Keep one.")
            given[name] = question.pop(name)
    request = json.dumps(plain({"parameters": given, **question}))
    try:
        answer: dict[str, Any] = json.loads(_native.certify(request))
    except ValueError as error:
        if re.search(r"(Give|or) a class", str(error)):
            raise ValueError(
                f"{error} A class is on a service, so it takes Client.certify."
            ) from None
        raise
    return answer


def verify(certificate: Mapping[str, Any] | str | bytes | os.PathLike[str]) -> dict[str, Any]:
    """Checks a certificate in exact arithmetic, and returns what `cocktail verify --json` prints.

    A refusal is an answer, not an error: read `valid`, and then `guarantee` or `reason`.

    Args:
        certificate: A certificate or an answer of `certify`, as a mapping, as JSON or as the path
            of a file. Or a cocktail that `tune` returned.

    Raises:
        ValueError: The argument is none of these.
        OSError: The file cannot be read.
        ModuleNotFoundError: This is the pure Python build.
    """
    require_engine("verify")
    from .. import _native

    verdict: dict[str, Any] = json.loads(_native.verify(_text(certificate)))
    return verdict


def _text(source: object) -> str:
    if isinstance(source, Cocktail):
        if source._certificate is None:
            raise ValueError(
                "This cocktail has no certificate, since it is not from cocktail_tuner.tune. Give "
                "the certificate's own file, from cocktail tune --certificate or from the "
                "service's /v1/tunings/{id}/certificate."
            )
        return source._certificate
    if isinstance(source, Mapping):
        # NaN stays in, for the checker to refuse.
        return json.dumps(source, default=plain)
    if isinstance(source, str) and source.lstrip("\ufeff \t\r\n")[:1] in ("{", "[", ""):
        return source.removeprefix("\ufeff")
    if isinstance(source, str | os.PathLike):
        source = Path(source).read_bytes()
    if isinstance(source, bytes):
        # Some shells write UTF-16, or a byte-order mark.
        return source.decode(json.detect_encoding(source), errors="replace")
    raise ValueError(
        f"certificate is {source!r:.60}. Give a mapping, JSON, the path of a file, or a cocktail "
        "from tune."
    )
