"""`ExtraPoint` in an ordinary loop, with no closure, and its schedules."""

import copy
import io
import pickle

import numpy as np
import pytest
import torch

from cocktail_tuner import Cocktail
from cocktail_tuner.torch import ExtraPoint
from models import HORIZON, STAGES, Affine, guarded, scheduled
from problems import cases, operator, projection

CASES = cases()
ONCE = {
    name: case
    for name, case in CASES.items()
    if Cocktail(case["cocktail"])._plan.parameters.evaluations == 1
}
BOX = CASES["nesterov-box"]


def assert_close(ours, theirs):
    torch.testing.assert_close(ours, torch.as_tensor(np.asarray(theirs)), rtol=0, atol=1e-12)


@pytest.mark.parametrize("case", ONCE.values(), ids=ONCE)
def test_every_cocktail_of_one_evaluation_gives_the_vectors(case):
    with_closure = Affine(case)
    counter, expected = with_closure.optimizer(), {}
    for answer in case["answers"][:70]:
        counter.step(with_closure.closure)
        expected[counter.evaluations] = answer

    model, answers = Affine(case), {}
    optimizer = model.optimizer()
    for _ in range(counter.evaluations + 5):
        model.loop_step(optimizer)
        answers[optimizer.evaluations] = model.answer(optimizer)
        if optimizer.evaluations == counter.evaluations:
            assert optimizer.tripped == counter.tripped
    assert_close(torch.stack([answers[count] for count in expected]), list(expected.values()))


def by_the_formula(case, stages, scheme, steps):
    """The iterates and the extra points that follow them, with a new start at each stage."""
    F, P = operator(case["instance"]), projection(case["set"])
    tuples = [(p, step == 0) for p, length in stages for step in range(length)]
    tuples += [(stages[-1][0], False)] * (steps + 1)
    z, iterates, extra_points = P(np.array(case["instance"]["start"])), [], []
    earlier, earlier_value = z, None
    for p, is_first in tuples[: steps + 1]:
        if is_first:
            earlier, earlier_value = z, F(z)
        h = z + p.get("beta", 0) * (z - earlier)
        h = P(h) if scheme == "five" else h
        optimism = p.get("tau", 0) * (F(z) - earlier_value)
        following = P(z - p["alpha"] * F(h) + p.get("gamma", 0) * (z - earlier) - optimism)
        earlier, earlier_value, z = z, F(z), following
        iterates.append(z)
        extra_points.append(h)
    return iterates[:-1], extra_points[1:]


@pytest.mark.parametrize("scheme", ["five", "unprojected"])
def test_a_schedule_runs_its_stages_and_leaves_the_iterate_at_the_horizon(scheme):
    cocktail = scheduled(BOX["cocktail"], scheme=scheme)
    iterates, extra_points = by_the_formula(BOX, STAGES, scheme, HORIZON + 5)
    assert np.abs(iterates[HORIZON - 1] - extra_points[HORIZON - 1]).max() > 1e-4
    model = Affine(BOX)
    assert_close(model.train_for(HORIZON + 5, model.optimizer(cocktail)), iterates)

    model = Affine(BOX)
    optimizer = model.optimizer(cocktail)
    optimizer.train()
    assert_close(model.loop_for(HORIZON - 1, optimizer), extra_points[: HORIZON - 1])
    model.loop_step(optimizer)
    assert_close(model.point(), iterates[HORIZON - 1])
    # A loop that ends each epoch with eval() and train() must end on the answer too.
    model.answer(optimizer)
    assert_close(model.point(), iterates[HORIZON - 1])

    # The next gradient is at z and not at h, so it goes unused.
    assert_close(model.loop_for(6, optimizer), extra_points[HORIZON - 1 :])
    assert optimizer.evaluations == HORIZON + 5


@pytest.mark.parametrize("counts_steps", [True, False], ids=["by-steps", "by-evaluations"])
def test_a_start_outside_the_set_costs_a_step_and_the_horizon_still_ends_on_the_iterate(
    counts_steps,
):
    case = BOX | {"instance": BOX["instance"] | {"start": [9.0] * len(BOX["instance"]["start"])}}
    iterates, _ = by_the_formula(case, STAGES, "five", HORIZON)
    model = Affine(case)
    optimizer = model.optimizer(scheduled(BOX["cocktail"]))
    model.loop_step(optimizer)
    assert optimizer.evaluations == 0
    assert_close(model.point(), projection(case["set"])(np.array(case["instance"]["start"])))
    model.loop_for(HORIZON - 1, optimizer)
    while not counts_steps and optimizer.evaluations < HORIZON:
        model.loop_step(optimizer)
    assert optimizer.evaluations == HORIZON - counts_steps
    assert_close(model.point(), iterates[optimizer.evaluations - 1])


def test_a_projection_that_moves_its_own_result_does_not_hold_up_the_start():
    w = torch.ones(3, requires_grad=True)
    optimizer = ExtraPoint([w], BOX["cocktail"], project=lambda: w.mul_(0.999))
    for _ in range(3):
        (w @ w).backward()
        optimizer.step()
    assert optimizer.evaluations == 2


def test_a_guard_leaves_its_best_point_at_the_horizon():
    horizon = {"at_horizon": {"evaluations": 30, "factor": 0.5, "floor": 0}}
    w = torch.ones(2, dtype=torch.float64, requires_grad=True)
    optimizer = ExtraPoint([w], guarded({"alpha": 2.01}, {"alpha": 1}, **horizon))

    def step():
        optimizer.zero_grad()
        (w @ w / 2).backward()
        optimizer.step()

    for _ in range(28):
        step()
    assert w.abs().min() > 1.2
    step()
    with pytest.warns(UserWarning, match="best point has stalled"):
        step()
    # Two steps went to checks for noise.
    assert (w.tolist(), optimizer.evaluations) == ([1, 1], 28)


RESUMED = {
    "schedule": (BOX, scheduled(BOX["cocktail"])),
    **{
        name: (CASES[name], None)
        for name in ("guard-falls-back-on-nine", "fixed-simplex-guard-trips", "l1-box-each")
    },
}


@pytest.mark.parametrize(("case", "cocktail"), RESUMED.values(), ids=RESUMED)
@pytest.mark.parametrize("in_eval", [False, True], ids=["train", "eval"])
def test_a_loop_resumes_exactly_from_every_step(case, cocktail, in_eval):
    whole = Affine(case, torch.float32)
    uninterrupted = whole.optimizer(cocktail)
    uninterrupted.train()
    expected = whole.loop_for(28, uninterrupted)
    model = Affine(case, torch.float32)
    optimizer = model.optimizer(cocktail)
    for point in expected:
        if in_eval:
            optimizer.eval()
        file = io.BytesIO()
        torch.save([model.state_dict(), optimizer.state_dict()], file)
        saved = torch.load(io.BytesIO(file.getvalue()), weights_only=True)
        model = Affine(case, torch.float32)
        # The state brings the schedule.
        optimizer = model.optimizer()
        model.load_state_dict(saved[0])
        optimizer.load_state_dict(saved[1])
        optimizer.train()
        model.loop_step(optimizer)
        assert torch.equal(model.point(), point)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_goes_on_alike(duplicate):
    model = Affine(BOX)
    optimizer = model.optimizer(scheduled(BOX["cocktail"]))
    model.loop_for(3, optimizer)
    twin, its_optimizer = duplicate((model, optimizer))
    assert torch.equal(twin.loop_for(12, its_optimizer), model.loop_for(12, optimizer))


def test_a_run_with_a_closure_goes_on_without_one():
    model = Affine(BOX)
    optimizer = model.optimizer()
    model.train_for(5, optimizer)
    model.train_for(2, optimizer)
    model.loop_for(4, optimizer)
    model.train_for(3, optimizer)
    assert optimizer.evaluations == 13
    assert_close(model.answer(optimizer), BOX["answers"][12])


def test_nesterovs_tuple_is_sgd_in_the_same_loop():
    case = CASES["nesterov"]
    ours, theirs = Affine(case), Affine(case)
    tuple_ = {"alpha": 0.15, "beta": 0.4, "gamma": 0.4}
    optimizer = ours.optimizer(case["cocktail"] | {"parameters": tuple_})
    sgd = torch.optim.SGD(theirs.parameters(), lr=0.15, momentum=0.4, nesterov=True)
    for _ in range(2):
        assert_close(ours.loop_for(10, optimizer), theirs.loop_for(10, sgd))
        # Both follow a change to the parameters, and keep their momentum.
        ours.y.data.add_(1)
        theirs.y.data.add_(1)


def test_a_guard_refuses_changed_parameters():
    model = Affine(CASES["unprojected-guard-holds"])
    optimizer = model.optimizer()
    model.loop_for(3, optimizer)
    model.x.data.add_(1e-6)
    with pytest.raises(RuntimeError, match="changed since the last step"):
        model.loop_step(optimizer)


@pytest.mark.parametrize("steps", [0, 3, HORIZON, HORIZON + 1, HORIZON + 3])
@pytest.mark.parametrize("way", ["loop_for", "train_for"])
def test_after_eval_no_step_runs_until_train(steps, way):
    def run(pauses):
        model = Affine(BOX)
        optimizer = model.optimizer(scheduled(BOX["cocktail"]))
        for _ in range(steps):
            getattr(model, way)(1, optimizer)
        if pauses:
            optimizer.eval()
            optimizer.eval()
            optimizer.load_state_dict(optimizer.state_dict())
            answer = model.point()
            with pytest.raises(RuntimeError, match=r"eval mode.*Call optimizer\.train\(\)"):
                getattr(model, way)(1, optimizer)
            assert torch.equal(model.point(), answer)
        optimizer.train()
        if pauses and steps == HORIZON:
            assert torch.equal(model.point(), answer)
        return getattr(model, way)(3, optimizer)

    assert torch.equal(run(pauses=True), run(pauses=False))


def test_eval_and_train_pause_a_cocktail_of_two_evaluations():
    case = CASES["extragradient"]
    model = Affine(case)
    optimizer = model.optimizer()
    for answer in case["answers"][:3]:
        optimizer.eval()
        with pytest.raises(RuntimeError, match="eval mode"):
            model.train_for(1, optimizer)
        optimizer.train()
        assert_close(model.train_for(1, optimizer)[0], answer)


def test_mistakes_are_named_and_change_nothing():
    model = Affine(CASES["extragradient"])
    with pytest.raises(TypeError, match=r"two points.*Give step a closure.*one evaluation"):
        model.loop_step(model.optimizer())

    model = Affine(BOX)
    optimizer = model.optimizer()
    with pytest.raises(TypeError, match=r"no gradient.*call backward"):
        optimizer.step()
    optimizer.train()
    model.loop_for(3, optimizer)
    optimizer.eval()
    with pytest.raises(RuntimeError, match=r"eval mode.*Call optimizer\.train\(\)"):
        model.loop_step(optimizer)
    optimizer.train()
    model.loop_step(optimizer)
    assert_close(model.answer(optimizer), BOX["answers"][3])
