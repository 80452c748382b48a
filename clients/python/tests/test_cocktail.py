"""Reading a cocktail."""

import json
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
    document = changed("guard-holds", "later", {"member": 1})
    Cocktail(document).save(tmp_path / "c.json")
    assert Cocktail(tmp_path / "c.json") == Cocktail(str(tmp_path / "c.json")) == document
    assert pickle.loads(pickle.dumps(Cocktail(document))) == document


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_shell_redirection_is_read(encoding, tmp_path):
    document = cases()["nine"]["cocktail"]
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
        ("projection", "format", 3, "Upgrade cocktail-tuner"),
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
        ("unprojected-box", "format", 1, "scheme is 'unprojected'. It must be five or nine in"),
        ("five-falls-back-on-unprojected", "format", 1, "guard.fallback.scheme is 'unprojected'"),
        ("five-falls-back-on-unprojected", "guard.fallback.parameters.eta", 1, "eta is 1"),
        ("unprojected-box", "problem", "orthant", "problem is 'orthant'"),
        ("projection", "scaling", {"type": "jacobi", "spread": 4}, "must be null in format 1"),
        ("projection", "problem", {"set": {"type": "free"}, "l1": 1}, "must be null in format 1"),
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
    plain, free = cases()["unprojected-box"]["cocktail"], {"type": "free", "size": None}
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
