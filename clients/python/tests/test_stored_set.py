"""A cocktail that was tuned on a set, and stored without it."""

import pytest
import torch

from cocktail_tuner import solve, solve_many
from cocktail_tuner.optax import extra_point
from cocktail_tuner.torch import ExtraPoint
from models import Affine
from problems import cases, operator

CASE = cases()["nesterov-box"]
COCKTAIL, INSTANCE = CASE["cocktail"], CASE["instance"]
WAYS_IN = {
    "solve": lambda **said: solve(operator(INSTANCE), INSTANCE["start"], COCKTAIL, **said),
    "solve_many": lambda **said: solve_many(
        INSTANCE["matrix"], INSTANCE["offset"], COCKTAIL, **said
    ),
    "torch": lambda **said: ExtraPoint([torch.zeros(1)], COCKTAIL, **said),
    "optax": lambda **said: extra_point(COCKTAIL, **said),
}


@pytest.mark.parametrize("run", WAYS_IN.values(), ids=WAYS_IN)
def test_it_is_refused_until_a_set_is_given(run):
    for said in {}, {"force": True}, {"l1": 0}:
        with pytest.raises(ValueError, match="Give it as set="):
            run(**said)
    run(set="free")
    run(set=CASE["set"])


@pytest.mark.parametrize("problem", [None, '{"function": null, "set": null, "l1": 0}'])
def test_a_checkpoint_without_its_set_takes_the_one_that_the_optimizer_is_given(problem):
    first = Affine(CASE)
    optimizer = first.optimizer(set=CASE["set"])
    first.train_for(3, optimizer)
    state, second = optimizer.state_dict(), Affine(CASE)
    second.load_state_dict(first.state_dict())
    for group in state["param_groups"]:
        del group["problem"]
        group |= {"problem": problem} if problem else {}

    other = cases()["nesterov"]["cocktail"]
    with pytest.raises(ValueError, match="Give it as set="):
        second.optimizer(other, force=False).load_state_dict(state)
    resumed = second.optimizer(set=CASE["set"])
    resumed.load_state_dict(state)
    assert torch.equal(second.train_for(9, resumed), first.train_for(9, optimizer))
