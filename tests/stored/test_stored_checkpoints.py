"""A run that an earlier release saved midway goes on as it did there."""

import pickle

import jax
import numpy as np
import pytest
import torch
from checkpointed import Optax, Torch
from under_test import STORED, read

from cocktail_tuner.torch import ExtraPoint

FIRST, SECOND = (torch.load(STORED / f"{n}-checkpoints.pt", weights_only=True) for n in (1, 2))
OPTAX = read("2-optax-states.json")
WHOLE = "box", "ordinary loop", "guard holds", "schedule", "format 1 with a set"
# A checkpoint brings its own cocktail, which takes this one's place.
ANOTHER = STORED / "2-term-convex-cocktail.json"


def cocktail_of(saved):
    return STORED / f"2-{saved['job']['cocktail']}-cocktail.json"


def assert_goes_on(job, saved, progress):
    """Matrix products round differently on other processors, so the last digits may differ."""
    before, after = zip(saved["evaluations"], saved["tripped"], strict=True)
    assert progress() == before
    job.calls, expected = saved["calls"], np.asarray(saved["next"])
    np.testing.assert_allclose(job.steps(len(expected) - 1), expected, rtol=1e-11, atol=1e-13)
    assert progress() == after


def assert_torch_goes_on(job, saved):
    if saved["job"].get("eval"):
        with pytest.raises(RuntimeError, match="train"):
            job.optimizer.step(job.backward)
        job.optimizer.train()
    assert_goes_on(job, saved, lambda: (job.optimizer.evaluations, job.optimizer.tripped))


@pytest.mark.parametrize(
    ("name", "trips"),
    [
        ("fresh", (False, False)),
        ("plain", (False, False)),
        ("nine", (False, False)),
        ("guard holds", (False, False)),
        ("before a trip", (False, True)),
        ("after a trip", (True, True)),
    ],
)
def test_a_checkpoint_of_version_1_resumes_bit_for_bit(name, trips):
    """A game, or with `coupling` 0 a minimization. Sums and products round alike everywhere."""
    saved = FIRST[name]
    x, y = (saved[one].detach().clone().requires_grad_() for one in "xy")
    coupling = saved["coupling"]

    def closure():
        x.grad = x.detach() - torch.tensor([1.0, -3.0]) + coupling * y.detach()
        y.grad = coupling * x.detach() - y.detach() if coupling else 2 * y.detach() - 1

    groups = [{"params": [x]}, {"params": [y], "maximize": coupling != 0}]
    if saved["on_set"]:
        cocktail, project = "1-theorem-cocktail.json", lambda: y.clamp_(min=0)
    else:
        cocktail, project = "1-theorem-3.3-cocktail.json", None
    optimizer = ExtraPoint(groups, STORED / cocktail, project=project)
    optimizer.load_state_dict(saved["optimizer"])
    assert (optimizer.evaluations, optimizer.tripped) == (saved["evaluations"][0], trips[0])
    for expected in saved["next"]:
        optimizer.step(closure)
        assert torch.equal(torch.cat([x, y]), expected)
    assert (optimizer.evaluations, optimizer.tripped) == (saved["evaluations"][1], trips[1])


@pytest.mark.parametrize("made_with", ["its cocktail", "another"])
@pytest.mark.parametrize("name", SECOND)
def test_a_checkpoint_of_version_2_resumes(name, made_with):
    saved = SECOND[name]
    if made_with == "its cocktail":
        job = Torch(saved["job"], cocktail_of(saved))
    else:
        # The checkpoint also brings its set and its weights, but not the word on its shape.
        job = Torch(saved["job"] | {"keywords": {"affine": True}}, ANOTHER)
    with torch.no_grad():
        job.x.copy_(saved["x"])
        job.y.copy_(saved["y"])
    job.optimizer.load_state_dict(pickle.loads(pickle.dumps(saved["optimizer"])))
    assert_torch_goes_on(job, saved)


@pytest.mark.parametrize("name", WHOLE)
def test_an_optimizer_that_was_pickled_whole_resumes(name):
    job = Torch(SECOND[name]["job"], ANOTHER)
    job.optimizer = torch.load(STORED / "2-whole-optimizers.pt", weights_only=False)[name]
    job.x, job.y = (group["params"][0] for group in job.optimizer.param_groups)
    assert_torch_goes_on(job, SECOND[name])


@pytest.mark.parametrize("saved_as", ["leaves", "pickle"])
@pytest.mark.parametrize("name", OPTAX)
def test_an_optax_state_resumes(name, saved_as):
    saved = OPTAX[name]
    with jax.enable_x64(True):
        job = Optax(saved["job"], cocktail_of(saved))
        if saved_as == "leaves":
            leaves = [np.array(leaf["value"], leaf["dtype"]) for leaf in saved["leaves"]]
            restored = jax.tree.unflatten(jax.tree.structure((job.params, job.state)), leaves)
        else:
            restored = pickle.loads((STORED / "2-optax-states.pickle").read_bytes())[name]
        job.params, job.state = restored
        assert_goes_on(job, saved, lambda: (int(job.state.evaluations), bool(job.state.tripped)))


@pytest.mark.parametrize("library", [Torch, Optax])
def test_an_optimizer_refuses_a_cocktail_that_lacks_its_set(library):
    saved = OPTAX["format 1 with a set"]
    with pytest.raises(ValueError, match="set"):
        library(saved["job"] | {"keywords": {}}, cocktail_of(saved))
