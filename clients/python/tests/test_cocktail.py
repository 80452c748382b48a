"""Reading a cocktail."""

import errno
import json
import os
import pickle
import re

import pytest

from cocktail_tuner import Cocktail
from problems import cases


def changed(name, place, value):
    """A case's cocktail, with the member at a dotted place set, or removed for `...`."""
    inner = document = cases()[name]["cocktail"]
    *parents, last = place.split(".")
    for parent in parents:
        inner = inner[parent]
    if value is ...:
        del inner[last]
    else:
        inner[last] = value
    return document


def test_it_survives_a_file_and_pickle(tmp_path):
    document = changed("l1-guard-holds", "problem.fit", {"target": "y"}) | {"later": [1]}
    Cocktail(document).save(tmp_path / "c.json")
    assert Cocktail(tmp_path / "c.json") == Cocktail(str(tmp_path / "c.json")) == document
    assert pickle.loads(pickle.dumps(Cocktail(document))) == document


def test_a_save_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "c.json").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space.*c\.json"):
        Cocktail(cases()["l1-free"]["cocktail"]).save(tmp_path / "c.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_save_keeps_the_mode_and_follows_a_link(tmp_path):
    cocktail = Cocktail(cases()["l1-free"]["cocktail"])
    usual, old, link = (tmp_path / name for name in ("usual", "old", "link"))
    usual.touch()
    link.symlink_to("old")
    cocktail.save(link)
    assert old.stat().st_mode == usual.stat().st_mode
    old.write_text("old")
    old.chmod(0o604)
    cocktail.save(link)
    assert (link.is_symlink(), old.stat().st_mode & 0o777, Cocktail(old)) == (True, 0o604, cocktail)


def test_a_save_to_a_pipe_goes_through_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    cocktail = Cocktail(cases()["l1-free"]["cocktail"])
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        cocktail.save(tmp_path / "pipe")
        assert json.load(reader) == cocktail


@pytest.mark.parametrize(("name", "term"), [("nesterov", "none"), ("nesterov-box", "set")])
def test_format_1_is_read_and_never_written(name, term, tmp_path):
    stored = cases()[name]["cocktail"]
    assert stored["format"] == 1
    Cocktail(stored).save(tmp_path / "c.json")
    wanted = stored | {"format": 2, "guarantee": stored["guarantee"] | {"term": term}}
    assert json.loads((tmp_path / "c.json").read_text()) == wanted


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_shell_redirection_is_read(encoding, tmp_path):
    document = cases()["l1-free"]["cocktail"]
    (tmp_path / "c.json").write_text(json.dumps(document), encoding=encoding)
    assert Cocktail(tmp_path / "c.json") == document


@pytest.mark.parametrize("text", ["", "{", "[]"])
def test_another_file_is_named(text, tmp_path):
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(ValueError, match=r"c\.json is not"):
        Cocktail(tmp_path / "c.json")


@pytest.mark.parametrize("place", ["x", "parameters.x", "guarantee.x", "guard.fallback.x"])
def test_unknown_members_are_ignored(place):
    plain = Cocktail(cases()["guard-holds"]["cocktail"])
    assert Cocktail(changed("guard-holds", place, "new"))._plan == plain._plan


def test_it_cannot_be_changed_through_a_member():
    document = cases()["projection"]["cocktail"]
    cocktail, alpha = Cocktail(document), document["parameters"]["alpha"]
    cocktail["parameters"]["alpha"] = document["parameters"]["alpha"] = 9
    assert cocktail["parameters"]["alpha"] == alpha


@pytest.mark.parametrize(
    ("name", "place", "value", "message"),
    [
        ("projection", "format", 4, "Upgrade cocktail-tuner"),
        ("projection", "format", ..., "not a cocktail"),
        ("projection", "scheme", "seven", "scheme is 'seven'. It must be five or nine"),
        ("projection", "parameters", [1], "parameters is [1]"),
        ("projection", "parameters.alpha", float("nan"), "parameters.alpha is nan"),
        ("projection", "parameters.alpha", "0.1", "parameters.alpha is '0.1'"),
        ("projection", "guarantee.mu", 0, "guarantee.mu is 0"),
        ("projection", "guarantee.mu", 50, "guarantee.mu is 50"),
        ("projection", "guarantee.constrained", ..., "guarantee.constrained is missing"),
        ("projection", "guarantee.tolerance", 1, "tolerance is 1"),
        ("guard-holds", "guard", None, "guard is None"),
        ("guard-holds", "guard.allowance", 0.5, "guard.allowance is 0.5"),
        ("guard-holds", "guard.rate_per_evaluation", 1, "guard.rate_per_evaluation is 1"),
        ("guard-holds", "guard.fallback.scheme", ..., "guard.fallback.scheme is missing"),
        ("nine", "parameters.t1", 0.5, "1 - t2"),
        ("nine", "guarantee.kind", "monotone", "needs kind minimization"),
        ("guard-falls-back-on-nine", "guarantee.constrained", True, "a free set"),
        ("unprojected-box", "parameters.eta", 0.1, "eta is 0.1. It must be 0 in scheme unproj"),
        ("five-falls-back-on-unprojected", "guard.fallback.parameters.eta", 1, "eta is 1"),
        ("unprojected-box", "problem", "orthant", "problem is 'orthant'"),
        ("l1-free", "guarantee.term", "l1", "term is 'l1'. It must be none or set or convex"),
        ("l1-free", "problem.set", ..., "problem.set is missing"),
        ("l1-free", "problem.set.type", "torus", "problem.set.type is 'torus'"),
        ("l1-free", "problem.l1", [1, -1], "problem.l1 is [1, -1]. It must be 0 or more"),
        ("fixed-free", "scaling.type", "ruiz", "scaling.type is 'ruiz'. It must be fixed or jac"),
        ("fixed-free", "scaling.weights", ..., "scaling.weights is missing"),
        ("fixed-free", "scaling.weights", [1, 0], "scaling.weights[1] is 0. It must be above 0"),
        ("fixed-free", "scaling.spread", 2, "at least the largest weight over the least"),
        ("jacobi-free", "scaling.spread", 0.5, "scaling.spread is 0.5. It must be at least 1"),
        ("jacobi-free", "scaling.spread", ..., "scaling.spread is missing"),
        ("unprojected-box", "guarantee.mu", 10**400, "It must be a finite number"),
        ("unprojected-box", "guarantee.shape", [], "a list of 1 to 16 cuts"),
        ("unprojected-box", "guarantee.shape", [[1, 0, 0, 0]] * 17, "a list of 1 to 16 cuts"),
        ("unprojected-box", "guarantee.shape", "disc", "guarantee.shape is 'disc'"),
        ("unprojected-box", "guarantee.shape", [1, 0, 0, 0], "guarantee.shape[0] is 1"),
        ("unprojected-box", "guarantee.shape", [[1, 0, 0]], "four finite numbers"),
        ("unprojected-box", "guarantee.shape", [[1, 0, 0, True]], "four finite numbers"),
        ("projection", "guarantee.shape", [[1, 0, 0, 0], [float("inf")] * 4], "shape[1] is [inf"),
    ],
)
def test_a_wrong_member_is_named(name, place, value, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Cocktail(changed(name, place, value))


def test_the_null_members_of_format_2_change_nothing():
    plain = cases()["unprojected-box"]["cocktail"] | {"problem": {"set": {"type": "free"}}}
    free = {"type": "free", "size": None}
    full = plain | {"scaling": None, "schedule": None, "problem": {"set": free, "l1": None}}
    full["guarantee"] = plain["guarantee"] | {"shape": None, "noise": None, "term": None}
    assert Cocktail(full)._plan == Cocktail(plain)._plan


def test_a_cocktail_that_a_program_of_format_1_rewrote_is_refused():
    stripped = changed("l1-free", "guarantee.term", ...) | {"tuning": "an-id"}
    stripped["guarantee"].pop("shape", None)
    with pytest.raises(ValueError, match=r"guarantee\.shape is missing.*Fetch it again"):
        Cocktail(stripped)
    for kept in {"shape": None}, {"term": "convex"}:
        assert Cocktail(stripped | {"guarantee": stripped["guarantee"] | kept})._plan.covers_convex


@pytest.mark.parametrize("proof", ["theorem", "lyapunov", None])
def test_a_missing_term_under_a_guard_follows_the_fallbacks_proof(proof):
    document = changed("l1-guard-holds", "guarantee.term", ...)
    document["guard"]["fallback"]["guarantee"] = proof and {"type": proof}
    assert Cocktail(document)._plan.covers_convex == (proof != "theorem")
