"""Time limits, Ctrl-C and progress. benches/time_limit.py measures how closely a limit is kept."""

import json
import re

import pytest
from harness.system import BINARY, run, until
from harness.terminal import terminal

from harness import classes

GUARANTEES = ["theorem", "lyapunov", "guarded", "auto"]


@pytest.fixture(scope="module")
def large():
    return classes.sparse("large", 160_000)


def check_cut_short(cocktail, certificate):
    assert cocktail["stopped"] == "time_limit"
    assert "time_limit" in [warning["code"] for warning in cocktail["warnings"]]
    check_proved(cocktail, certificate)


def check_proved(cocktail, certificate):
    verdict = json.loads(run(BINARY, "verify", certificate, "--json"))
    assert verdict["valid"]
    assert verdict["parameters"] == cocktail["parameters"]


@pytest.mark.parametrize("guarantee", GUARANTEES)
def test_the_command_has_a_proof_at_its_time_limit(large, tmp_path, guarantee):
    certificate = tmp_path / "certificate.json"
    flags = ["--guarantee", guarantee, "--time-limit", 0.5, "--certificate", certificate, "--json"]
    cocktail = json.loads(run(BINARY, "tune", classes.saved(large, tmp_path), *flags))
    check_cut_short(cocktail, certificate)


def test_the_service_has_a_proof_at_its_time_limit(large, sqlite, serve, tmp_path):
    client, certificate = serve(sqlite.url, "--workers", 1).client(), tmp_path / "certificate.json"
    client.store(large)
    for guarantee in GUARANTEES:
        tuning = client.tune("large", guarantee=guarantee, time_limit=0.5)
        cocktail = classes.result(client.ended(tuning))
        certificate.write_text(client.send("GET", f"/v1/tunings/{tuning}/certificate").text)
        check_cut_short(cocktail, certificate)


def long_baselines():
    return classes.slow("slow", condition=2000, count=8, dimension=100) | {"tuning": {}}


def test_ctrl_c_during_the_baselines_keeps_the_cocktail(tmp_path, keep):
    output, certificate = tmp_path / "cocktail.json", tmp_path / "certificate.json"
    flags = ["--threads", 1, "--output", output, "--certificate", certificate]
    command = keep(terminal("tune", classes.saved(long_baselines(), tmp_path), *flags))
    command.shows("baselines")
    assert command.interrupt() == 0, command.shown
    cocktail = json.loads(output.read_text())
    assert "interrupted" in [warning["code"] for warning in cocktail["warnings"]]
    assert "Ctrl-C" in command.shown
    check_proved(cocktail, certificate)


def test_ctrl_c_during_the_search_writes_nothing(tmp_path, keep):
    path, output = classes.saved(classes.endless("endless"), tmp_path), tmp_path / "cocktail.json"
    command = keep(terminal("tune", path, "--threads", 1, "--output", output))
    command.shows("searching")
    assert command.interrupt() == 130
    assert "nothing was written" in command.shown
    assert not output.exists()


def test_ctrl_c_says_that_a_services_tuning_goes_on(sqlite, serve, tmp_path, keep):
    client, path = serve(sqlite.url).client(), classes.saved(classes.endless("endless"), tmp_path)
    command = keep(terminal("tune", path, "--server", client.url))
    command.shows("searching")
    assert command.interrupt() == 130
    tuning = command.shows(r"goes on.*cocktail tunings cancel ([\w-]+)")[1]
    assert client.get(f"/v1/tunings/{tuning}")["status"] == "running"
    run(BINARY, "tunings", "cancel", tuning, "--server", client.url)
    assert client.ended(tuning)["status"] == "cancelled"


def test_progress_counts_the_baselines(tmp_path, keep):
    command = keep(terminal("tune", classes.saved(long_baselines(), tmp_path), "--threads", 1))

    def counts():
        drawn = {
            tuple(map(int, pair))
            for pair in re.findall(r"baselines .*? (\d+)/(\d+)", command.read())
        }
        return sorted(drawn) if len(drawn) > 1 else None

    drawn = until("the bar to move in the baselines", counts)
    # A second total would be the search's, left over in a frame of the baselines.
    (planned,) = {planned for _, planned in drawn}
    assert drawn[0][0] < drawn[-1][0] <= planned
