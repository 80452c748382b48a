"""examples/train_torch.py, with the service in a container beside it."""

import sys

import torch
from harness.containers import container
from harness.system import ROOT, run

TOKEN = "training-test"
SERVICE = ("--publish", "127.0.0.1::8080", "--env", f"COCKTAIL_TOKEN={TOKEN}")


def train(service, checkpoint, *flags):
    """The figures that the example prints, by name."""
    variables = {
        "COCKTAIL_SERVER": service.client(TOKEN).url,
        "COCKTAIL_TOKEN": TOKEN,
        "PYTHONPATH": str(ROOT / "clients/python/src"),
    }
    example = ROOT / "examples/train_torch.py"
    output = run(sys.executable, example, checkpoint, *flags, env=variables, timeout=300)
    return {name: float(value) for name, value in map(str.split, output.splitlines()[1:])}


def test_a_job_and_its_service_are_both_stopped_and_the_job_ends_on_the_same_bits(
    image, tmp_path, figure
):
    whole, resumed = tmp_path / "whole.pt", tmp_path / "resumed.pt"
    with container(*SERVICE, image) as service:
        figures = train(service, whole)
        assert train(service, resumed, "--stop-after", 250)["stopped-at"] == 250
        run("docker", "restart", service.id)
        assert train(service, resumed) == figures | {"resumed-at": 200}
        assert len(service.client(TOKEN).get("/v1/classes/minibatch-fit/tunings")["items"]) == 1

    models = [torch.load(path, weights_only=True)["model"] for path in (whole, resumed)]
    torch.testing.assert_close(*models, rtol=0, atol=0)
    assert figures["stages"] > 1
    assert figures["relative-distance"] < min(0.1, figures["bound-at-horizon"])
    figure(f"The training job ended at {figures['relative-distance']} of its first distance")
