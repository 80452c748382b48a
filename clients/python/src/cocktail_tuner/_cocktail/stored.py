"""A cocktail's file. This is the only module that knows of formats."""

import json
import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._inputs.members import Members

FORMAT = 3
"""The newest format that this release reads."""

PLAIN_FORMAT = 2
"""That of a cocktail which needs no newer one."""

_SINCE_FORMAT_3 = "method", "acceleration", "head_start"


def read(path: Path) -> Mapping[str, Any]:
    remedy = "Save a cocktail with cocktail tune --output."
    try:
        # From bytes, json detects UTF-16 and byte-order marks, which some shells write.
        document = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is not JSON: {error}. {remedy}") from None
    if not isinstance(document, dict):
        raise ValueError(f"{path} is not a JSON object. {remedy}")
    return document


def write(path: Path, text: str) -> None:
    """Leaves either the old file or the whole new one, with the old one's mode."""
    if path.exists() and not path.is_file():
        # A pipe or a device holds nothing that could be lost, and must not be replaced.
        path.write_text(text, encoding="utf-8")
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("x", encoding="utf-8") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def converted(document: Mapping[str, Any]) -> dict[str, Any]:
    """In format 2 or 3, with a guarantee that states its `term`. A missing set stays out."""
    cocktail = Members(document, "The cocktail's ")
    if not cocktail.has("format"):
        raise ValueError(
            "This is not a cocktail: it has no format. Give what tune returns, or a file from "
            "cocktail tune --output."
        )
    format = cocktail.number("format")
    if format > FORMAT:
        raise ValueError(
            f"The cocktail's format is {document['format']}, and this release reads up to "
            f"{FORMAT}. Upgrade cocktail-tuner."
        )
    guarantee = cocktail.child("guarantee")
    if format == FORMAT and cocktail.get("method") == "splitting":
        return dict(document)
    if not guarantee.choice("constrained", True, False):
        term = "none"
    elif format < PLAIN_FORMAT:
        term = "set"
    else:
        term = guarantee.get("term") or _implied_term(cocktail)
    members = document["guarantee"]
    is_stripped = "tuning" in document and not {"term", "shape"} & set(members)
    if format >= PLAIN_FORMAT and is_stripped:
        raise ValueError(
            "The cocktail's guarantee.shape is missing. A program that knows only format 1 has "
            "rewritten this cocktail, and dropped part of its guarantee. Fetch it again with this "
            "release."
        )
    format = FORMAT if format == FORMAT else PLAIN_FORMAT
    return {**document, "format": format, "guarantee": {**members, "term": term}}


def meaningful(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """A converted document, without the members that mean nothing in its format."""
    if document["format"] == FORMAT:
        return document
    return {name: member for name, member in document.items() if name not in _SINCE_FORMAT_3}


def _implied_term(cocktail: Members) -> str:
    """The theorems cover sets alone, and the other proofs of format 2 any convex term."""
    proved = cocktail.child("guard").child("fallback") if cocktail.has("guard") else cocktail
    proof = proved.child("guarantee").get("type") if proved.has("guarantee") else None
    return "set" if "theorem" in (cocktail.child("guarantee").get("type"), proof) else "convex"
