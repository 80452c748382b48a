"""`certify` and `verify` in process, beside the service and the command."""

import json
import subprocess

import numpy as np
import pytest

from batches import box_cocktail
from cocktail_tuner import Cocktail, certify, verify
from problems import ROOT
from servers import binary

STORED = ROOT / "tests/stored"
TUPLE, CLASS = {"alpha": 0.25, "eta": 0.25}, {"mu": 0.1, "lipschitz": 1}


def by_the_command(path):
    done = subprocess.run([binary(), "verify", "--json", path], capture_output=True, timeout=60)
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("parameters", "question", "verdict"),
    [
        (TUPLE, {"method": "theorem"}, "certified"),
        (TUPLE, {"constrained": True, "format": 2}, "certified"),
        ({"alpha": 0.1}, {"kind": "minimization", "noise": 0.5}, "certified"),
        ({"alpha": np.float32(0.5)}, {"shape": np.array([[0, 1, 0, -1]])}, "certified"),
        ({"alpha": 3}, {}, "diverges"),
    ],
)
def test_certify_answers_as_the_service_does(parameters, question, verdict, client):
    answer = certify(parameters, **CLASS, **question)
    assert answer == client.certify(parameters, **CLASS, **question)
    assert answer["verdict"] == verdict
    assert verify(answer)["valid"] == (verdict == "certified")


def test_parameters_may_be_keywords():
    answer = certify(TUPLE, **CLASS)
    assert certify(**TUPLE, **CLASS) == certify({"alpha": 0.25}, eta=0.25, **CLASS) == answer


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": TUPLE, "alpha": 1, **CLASS}, "alpha is given in parameters and as a"),
        ({"parameters": [0.25], **CLASS}, "parameters is of type list"),
        ({"alpha": np.nan, **CLASS}, "alpha is nan"),
        ({"alpha": 1j, **CLASS}, "alpha is of type complex"),
        ({"alpah": 0.1, **CLASS}, "alpah"),
        (TUPLE, "mu"),
        ({**TUPLE, "mu": 2, "lipschitz": 1}, "mu"),
        ({**TUPLE, **CLASS, "class": "stored"}, "Use Client.certify"),
    ],
)
def test_a_wrong_question_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        certify(**arguments)


@pytest.mark.parametrize("name", ["theorem", "guarded", "nine-lyapunov"])
def test_verify_takes_every_form_and_answers_as_the_command_does(name, tmp_path):
    path = STORED / f"1-{name}-certificate.json"
    text, wanted = path.read_text(), by_the_command(path)
    assert wanted["valid"]
    (tmp_path / "wide.json").write_text(text, encoding="utf-16")
    forms = path, str(path), text, f"\ufeff\n{text}", text.encode(), json.loads(text)
    for form in *forms, tmp_path / "wide.json":
        assert verify(form) == wanted


def test_a_changed_certificate_is_refused_with_the_commands_reason(tmp_path):
    certificate = box_cocktail().certificate
    certificate["parameters"]["alpha"] *= 3
    (tmp_path / "changed.json").write_text(json.dumps(certificate))
    verdict = verify(certificate)
    assert verdict == by_the_command(tmp_path / "changed.json")
    assert verdict["valid"] is False


@pytest.mark.parametrize("other", ["", "{", "[]", b"\xff\x00\x01", {}, {"format": float("nan")}])
def test_what_is_no_certificate_is_refused_with_a_reason(other):
    verdict = verify(other)
    assert verdict["valid"] is False
    assert verdict["reason"]


def test_a_cocktail_is_not_taken_for_its_certificate(tmp_path):
    path = STORED / "1-theorem-cocktail.json"
    assert "is a cocktail" in verify(path)["reason"]
    with pytest.raises(ValueError, match="has no certificate"):
        verify(Cocktail(path))
    with pytest.raises(ValueError, match="certificate is None"):
        verify(Cocktail(path).certificate)
    with pytest.raises(FileNotFoundError):
        verify(tmp_path / "missing.json")
