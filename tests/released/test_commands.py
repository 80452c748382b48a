"""The released commands still take their flags and variables, and answer as they did."""

import json
from itertools import product
from pathlib import Path

import pytest
from recorded import COMMANDS, check
from under_test import STORED, run, serving

TABLE = "id;x;note;y\n1;0,5;a;yes\n2;1,5;b;no\n3;NA;c;no\n4;-1,0;d;yes\n5;2,5;e;maybe\n"
TABLE_FLAGS = (
    "--label y --positive yes --penalty 0.5 --drop note --keep id --drop-missing --standardise "
    "--delimiter ; --decimal comma"
)
SAMPLES = {"NUMBER": "-0.5", "POSITIVE": "0.5", "INTEGER": "2", "ADDRESS": "127.0.0.1:0"}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.txt").write_text("1 2\n-2 1\n")
    Path("minus.txt").write_text("-1 -2\n2 -1\n")
    Path("q.txt").write_text("-1\n5\n")
    Path("b.txt").write_text("1\n-5\n")
    Path("t.csv").write_text(TABLE)
    Path("c.json").write_text((STORED / "1-theorem-cocktail.json").read_text())


def ask(line, kind, **keywords):
    """Runs a command with --json, and holds what it prints to the recorded type."""
    printed = json.loads(run(*line.split(), "--json", **keywords))
    check(printed, kind, line)
    return printed


def saved(name):
    return json.loads(Path(name).read_text())


def flags_of(command):
    for row in COMMANDS[command]:
        yield from flags_of(row[1]) if row[0] == "+" else [row]


@pytest.mark.parametrize("heading", [name for name in COMMANDS if name.startswith("cocktail")])
def test_flags_words_and_variables_are_still_taken(heading):
    """What comes before --help is parsed, so this also finds what the help does not show."""
    for command in product(*(step.split(",") for step in heading.split()[1:])):
        shown = run(*command, "--help")
        assert run(*command, "-h")
        assert run("help", *command)
    for names, *rest in flags_of(heading):
        variables = [word[1:] for word in rest if word.startswith("$")]
        assert all(variable in shown for variable in variables), variables
        (value,) = [word for word in rest if not word.startswith("$")] or [""]
        for name in names.split(","):
            for word in value.split("|"):
                given = [name, SAMPLES.get(word, word)] if word else [name]
                assert run(*command, *given, "--help")


def test_help_does_not_excuse_what_comes_before_it():
    for wrong in ["tuen"], ["tune", "--guarantees"], ["tune", "--guarantee", "none"]:
        assert run(*wrong, "--help", status=2) == ""


def test_version_and_completions():
    assert run("--version").split()[0] == run("-V").split()[0] == "cocktail"
    for shell in "bash", "elvish", "fish", "powershell", "zsh":
        assert "guarantee" in run("completions", shell)


def test_tune_verify_and_solve():
    cocktail = ask(
        "tune m.txt m.txt --offset q.txt --start b.txt --set orthant --name own --kind monotone "
        "--mu 0.5 --lipschitz 3 --guarantee guarded --scheme five --objective instances "
        "--tolerance 1e-8 --max-slowdown 3 --holdout 0.5 --baselines --seed 1 --budget 50 "
        "--time-limit 60 --threads 1 -o own.json --certificate proof.json --plot plot.svg",
        "Cocktail",
    )
    assert saved("own.json") == cocktail
    assert "<svg" in Path("plot.svg").read_text()
    expected = {"type": "guarded", "constrained": True, "mu": 0.5, "lipschitz": 3}
    assert cocktail["guarantee"].items() >= (expected | {"tolerance": 1e-8}).items()
    assert check(saved("proof.json"), "Certificate")
    assert ask("verify proof.json", "Verified")["parameters"] == cocktail["parameters"]
    assert ask("verify -", "Verified", stdin=Path("proof.json").read_text())["valid"]
    assert not ask("verify own.json", "Refused", status=1)["valid"]
    assert run("verify", "missing.json", status=2) == ""
    solved = ask("solve m.txt --rhs b.txt --set orthant --cocktail own.json -o z.json", "Solution")
    assert solved["solution"] == pytest.approx([1, 0], abs=1e-8)
    assert saved("z.json") == solved


def test_tune_on_a_table_and_on_constants_alone():
    fit = ask(f"tune t.csv {TABLE_FLAGS} --no-baselines --threads 1 -o fit.json", "Cocktail")
    assert (fit["guarantee"]["kind"], fit["baselines"]) == ("minimization", [])
    assert len(ask(f"solve t.csv {TABLE_FLAGS} --cocktail fit.json", "Solution")["solution"]) == 2
    bare = ask("tune --mu 0.5 --lipschitz 3 --baselines false", "Cocktail", COCKTAIL_THREADS="1")
    assert (bare["guarantee"]["constants"], bare["training"]) == ("assumed", None)


@pytest.mark.parametrize(
    ("problem", "solution"),
    [
        ("m.txt --offset q.txt", [2.2, -0.6]),
        ("minus.txt --offset b.txt --negate --set free --start q.txt", [2.2, -0.6]),
        ("m.txt --offset q.txt --set box --lower -1,-1 --upper 0.5", [0.5, -1]),
        ("m.txt --offset q.txt --set ball --radius 1 --center 2,-1", [2.2, -0.6]),
        ("m.txt --offset q.txt --set simplex --total 2", [2, 0]),
        ('m.txt --offset q.txt --set {"type":"orthant"} --instance 0', [1, 0]),
    ],
)
def test_solve_on_each_set(problem, solution):
    solved = ask(f"solve {problem} --cocktail c.json --tolerance 1e-9", "Solution")
    assert solved["solution"] == pytest.approx(solution, abs=1e-8)


def test_solve_exits_with_1_short_of_the_tolerance_and_2_outside_the_guarantee():
    line = "solve m.txt --offset q.txt --cocktail c.json"
    assert ask(f"{line} --max-evaluations 4", "Solution", status=1)["stopped"] == "limit"
    Path("m.txt").write_text("0.4 0\n0 1\n")
    assert run(*line.split(), status=2) == ""
    assert not ask(f"{line} --force", "Solution")["covered"]


def test_certify():
    line = "certify --mu 0.5 --lipschitz 3 --kind monotone --constrained --method theorem"
    files = "--output answer.json --certificate proof.json"
    proved = ask(f"{line} --alpha 0.25 --eta 0.25 --tolerance 1e-6 {files}", "CertifyAnswer")
    assert proved["guarantee"]["evaluations"] == 414
    assert (saved("answer.json"), saved("proof.json")) == (proved, proved["certificate"])
    assert ask("verify answer.json", "Verified")["guarantee"] == proved["guarantee"]
    assert ask(f"{line} --alpha 1", "CertifyAnswer", status=1)["verdict"] == "diverges"
    assert run("certify", "--mu", 3, "--lipschitz", 0.5, status=2) == ""


def test_commands_that_talk_to_a_service(tmp_path):
    with serving(tmp_path, COCKTAIL_TOKEN="sesame") as service:

        def remote(line, kind, status=0):
            variables = {"COCKTAIL_SERVER": service.url, "COCKTAIL_TOKEN": "sesame"}
            return ask(line, kind, status=status, **variables)

        flags = f"--server {service.url} --token sesame"
        cocktail = ask(f"tune m.txt --no-baselines {flags}", "Cocktail")
        assert remote("classes show m", "Class")["cocktail"] == cocktail
        assert remote("classes add m m.txt --rhs b.txt", "Upload")["instance_count"] == 2
        assert [one["name"] for one in remote("class list", "ClassPage")["items"]] == ["m"]
        verdict = remote(
            "certify --class m --method theorem --alpha 0.1 --eta 0.1", "CertifyAnswer"
        )
        assert verdict["guarantee"]["constants"] == "verified"
        started = remote("tunings start m --no-baselines", "Tuning")["id"]
        assert remote(f"tunings follow {started}", "Tuning")["status"] == "succeeded"
        started = remote("tuning start m --objective external --trial-timeout 9", "Tuning")["id"]
        assert remote(f"tunings show {started}", "Tuning")["options"]["trial_timeout"] == 9
        assert remote(f"tunings cancel {started}", "Tuning")["status"] == "cancelled"
        assert remote(f"tunings follow {started}", "Tuning", status=1)["cocktail"] is None
        assert len(ask(f"tunings {flags} list m", "TuningPage")["items"]) == 3

        run("health", "--bind", service.address)
        run("health", COCKTAIL_BIND=service.address)
        Path("copy").mkdir()
        run("backup", "copy/cocktail.db", "--database-url", f"sqlite://{tmp_path}/cocktail.db")
        run("classes", "delete", "m", *flags.split())
        assert remote("classes list", "ClassPage")["items"] == []
    with serving(tmp_path / "copy") as restored:
        assert restored.get("/v1/classes/m")["instance_count"] == 2


@pytest.mark.parametrize("by_flags", [True, False])
def test_the_service_obeys_its_settings(tmp_path, by_flags):
    Path("token").write_text("sesame\n")
    settings = {"workers": 0, "log-format": "json", "token-file": "token", "max-queue": 1}
    settings |= {"max-instances": 1, "max-dimension": 2}
    flags = [f"--{name}={value}" for name, value in settings.items() if by_flags]
    variables = {
        f"COCKTAIL_{name.upper().replace('-', '_')}": str(value)
        for name, value in settings.items()
        if not by_flags
    }
    with serving(tmp_path, *flags, **variables) as service:
        small, large = (
            {"type": "generated", "family": "quadratic", "dimension": n} for n in (2, 3)
        )
        for name, instances, status in [
            ("many", [small, small], 413),
            ("large", [large], 413),
            ("first", [small], 202),
            ("second", [small], 429),
        ]:
            body, headers = (
                {"name": name, "instances": instances},
                {"Authorization": "Bearer sesame"},
            )
            assert service.send("POST", "/v1/classes?wait=0", body, headers).status == status
        assert service.send("GET", "/metrics").status == 401
    assert json.loads(Path("service.log").read_text().splitlines()[0])
