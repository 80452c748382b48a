"""Each group's `lr`, with PyTorch's schedulers."""

import json
import warnings

import pytest
import torch
from torch.optim import lr_scheduler

from cocktail_tuner.torch import ExtraPoint
from models import STAGES, Affine, scheduled
from problems import ROOT, cases

CASES = cases()
FREE = CASES["projection"]
VOID = "guarantee no longer holds"

pytestmark = pytest.mark.filterwarnings("error")


def assert_close(ours, theirs):
    torch.testing.assert_close(ours, theirs, rtol=0, atol=1e-12)


def rates(optimizer):
    return [group["lr"] for group in optimizer.param_groups]


def test_lr_follows_the_stages_without_a_warning():
    model = Affine(FREE)
    optimizer = model.optimizer(scheduled(FREE["cocktail"]))
    # A scheduler that has nothing to do yet changes nothing.
    scheduler = lr_scheduler.StepLR(optimizer, 1000)
    for tuple_, length in [*STAGES, STAGES[-1]]:
        for _ in range(length):
            assert rates(optimizer) == [tuple_["alpha"]] * 2
            model.loop_step(optimizer)
            scheduler.step()


@pytest.mark.parametrize("name", ["five-falls-back-on-unprojected", "guard-falls-back-on-nine"])
def test_lr_follows_a_trip_without_a_warning(name):
    model, cocktail = Affine(CASES[name]), CASES[name]["cocktail"]
    optimizer = model.optimizer()
    model.loop_for(30, optimizer)
    alpha = cocktail["guard"]["fallback"]["parameters"].get("alpha")
    assert rates(optimizer) == [alpha or 1 / cocktail["guarantee"]["lipschitz"]] * 2


SCHEDULERS = {
    "step": lambda optimizer: lr_scheduler.StepLR(optimizer, 3, 0.5),
    "cosine": lambda optimizer: lr_scheduler.CosineAnnealingLR(optimizer, 20),
    "each-group": lambda optimizer: lr_scheduler.LambdaLR(
        optimizer, [lambda k: k / 20, lambda k: 1 / (1 + k)]
    ),
    "one-cycle": lambda optimizer: lr_scheduler.OneCycleLR(
        optimizer, 0.3, total_steps=21, cycle_momentum=False
    ),
}


@pytest.mark.parametrize("schedule", SCHEDULERS.values(), ids=SCHEDULERS)
@pytest.mark.parametrize("with_closure", [False, True], ids=["loop", "closure"])
def test_a_scheduler_acts_as_on_sgd_and_warns_once(schedule, with_closure):
    ours, theirs = Affine(FREE), Affine(FREE)
    optimizer = ours.optimizer()
    groups = [{"params": [theirs.x]}, {"params": [theirs.y]}]
    sgd = torch.optim.SGD(groups, lr=FREE["cocktail"]["parameters"]["alpha"])
    schedulers = schedule(optimizer), schedule(sgd)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(20):
            run = ours.train_for if with_closure else ours.loop_for
            assert_close(run(1, optimizer), theirs.loop_for(1, sgd))
            for scheduler in schedulers:
                scheduler.step()
    assert [VOID in str(warning.message) for warning in caught] == [True]


def scaled(recipe, factor):
    names = "alpha", "eta", "tau", "t3", "t4", "t5", "t9"
    given = recipe["parameters"].items()
    return recipe | {"parameters": {n: x * factor if n in names else x for n, x in given}}


@pytest.mark.parametrize(
    "name", ["all-five-ball", "nine", "fixed-l1-box", "ogda-orthant", "guard-trips-on-delay"]
)
def test_lr_scales_every_step_along_f(name):
    ours, theirs, cocktail = Affine(CASES[name]), Affine(CASES[name]), CASES[name]["cocktail"]
    shorter = scaled(cocktail, 0.5)
    if guard := cocktail.get("guard"):
        shorter["guard"] = guard | {"fallback": scaled(guard["fallback"], 0.5)}
    optimizer = ours.optimizer()
    for group in optimizer.param_groups:
        group["lr"] /= 2
    with pytest.warns(UserWarning, match=VOID):
        path = ours.train_for(100, optimizer)
    assert_close(path, theirs.train_for(100, theirs.optimizer(shorter)))
    assert optimizer.tripped == bool(guard)


def test_a_changed_lr_keeps_its_factor_across_stages():
    ours, theirs = Affine(FREE), Affine(FREE)
    optimizer = ours.optimizer(scheduled(FREE["cocktail"]))
    for group in optimizer.param_groups:
        group["lr"] = torch.tensor(group["lr"] / 2, dtype=torch.float64)
    with pytest.warns(UserWarning, match=VOID):
        path = ours.loop_for(12, optimizer)
    stages = [(scaled({"parameters": p}, 0.5)["parameters"], length) for p, length in STAGES]
    assert_close(path, theirs.loop_for(12, theirs.optimizer(scheduled(FREE["cocktail"], stages))))


def test_groups_with_different_rates_find_the_same_solution_under_l1():
    x, y = (torch.zeros(2, dtype=torch.float64, requires_grad=True) for _ in "xy")
    cocktail = CASES["l1-orthant-momentum"]["cocktail"] | {"parameters": {"alpha": 0.8}}
    optimizer = ExtraPoint([{"params": [x]}, {"params": [y]}], cocktail, set="free", l1=1)
    optimizer.param_groups[1]["lr"] = 0.3
    target = torch.tensor([3, 0.5])

    def closure():
        ((x - target).square() + (y + target).square()).sum().div(2).backward()

    with pytest.warns(UserWarning, match=VOID):
        optimizer.step(closure)
    for _ in range(100):
        optimizer.step(closure)
    assert x.tolist() + y.tolist() == pytest.approx([2, 0, -2, 0], abs=1e-12)


@pytest.mark.parametrize("lr", [-0.1, float("nan"), float("inf"), None])
def test_a_wrong_lr_is_named(lr):
    model = Affine(FREE)
    optimizer = model.optimizer()
    optimizer.param_groups[1]["lr"] = lr
    with pytest.raises(ValueError, match=f"lr of group 1 is {lr}. Give 0, or a finite number"):
        model.loop_step(optimizer)


def test_a_checkpoint_of_the_first_release_gets_the_lr_of_its_tuple():
    saved = torch.load(ROOT / "tests/stored/1-checkpoints.pt", weights_only=True)["after a trip"]
    x, y = saved["x"].requires_grad_(), saved["y"].requires_grad_()
    groups = [{"params": [x]}, {"params": [y]}]
    project = (lambda: y.clamp_(min=0)) if saved["on_set"] else None
    optimizer = ExtraPoint(groups, CASES["ogda-orthant"]["cocktail"], project=project)
    optimizer.load_state_dict(saved["optimizer"])
    fallback = json.loads(optimizer.defaults["cocktail"])["guard"]["fallback"]
    assert rates(optimizer) == [fallback["parameters"]["alpha"]] * 2
