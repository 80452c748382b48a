"""Accumulated gradients, `GradScaler` and `autocast`."""

import pytest
import torch

from cocktail_tuner.torch import ExtraPoint
from models import Ridge, guarded, scheduled
from problems import cases

PLAIN = cases()["projection"]["cocktail"]
TUPLES = {
    "descent": ({"alpha": 0.5}, {}),
    "heavy-ball": ({"alpha": 0.5, "gamma": 0.4}, {"momentum": 0.4}),
    "nesterov": ({"alpha": 0.5, "beta": 0.4, "gamma": 0.4}, {"momentum": 0.4, "nesterov": True}),
}
EXTRAGRADIENT = PLAIN | {"parameters": {"alpha": 0.5, "eta": 0.5}}
NESTEROV = PLAIN | {"parameters": TUPLES["nesterov"][0]}
COCKTAILS = {
    "descent": PLAIN,
    "nesterov": NESTEROV,
    "extragradient": EXTRAGRADIENT,
    "guarded": guarded({"alpha": 1.5, "gamma": 0.6}, {"alpha": 1}),
}
BATCHES = torch.arange(64).split(16)

pytestmark = pytest.mark.filterwarnings("error")
each_cocktail = pytest.mark.parametrize("cocktail", COCKTAILS.values(), ids=COCKTAILS)


def path(make_optimizer, step, dtype=torch.float64, steps=12):
    """What the parameters hold after each `step(model, optimizer)`."""
    model, points = Ridge(dtype), []
    optimizer = make_optimizer(model.parameters())
    for _ in range(steps):
        step(model, optimizer)
        points.append(model.point())
    return torch.stack(points)


def ours(cocktail):
    return lambda parameters: ExtraPoint(parameters, cocktail)


def with_closure(model, optimizer):
    optimizer.step(lambda: model().backward())


def in_a_loop(model, optimizer):
    optimizer.zero_grad()
    model().backward()
    optimizer.step()


def accumulating(before, clear):
    """A step that takes so many of the batches first, and the others in a closure."""

    def step(model, optimizer):
        def backward(batches):
            for batch in batches:
                (model(batch) / len(BATCHES)).backward()

        clear(model, optimizer)
        backward(BATCHES[:before])
        optimizer.step(None if before is None else lambda: backward(BATCHES[before:]))

    return step


CLEARS = {
    "to-none": lambda model, optimizer: optimizer.zero_grad(),
    "in-place": lambda model, optimizer: model.zero_grad(set_to_none=False),
}


@pytest.mark.parametrize(("tuple_", "settings"), TUPLES.values(), ids=TUPLES)
@pytest.mark.parametrize("before", [None, 1, 3, 4])
@pytest.mark.parametrize("clear", CLEARS.values(), ids=CLEARS)
def test_accumulated_gradients_count_as_in_sgd(tuple_, settings, before, clear):
    step = accumulating(before, clear)
    expected = path(lambda parameters: torch.optim.SGD(parameters, lr=0.5, **settings), step)
    found = path(ours(PLAIN | {"parameters": tuple_}), step)
    torch.testing.assert_close(found, expected, rtol=0, atol=1e-12)


def test_a_fit_to_two_targets_ends_at_their_mean():
    w = torch.zeros(1, requires_grad=True)
    optimizer = ExtraPoint([w], PLAIN | {"parameters": {"alpha": 0.5}})
    for _ in range(40):
        optimizer.zero_grad()
        (w.square() / 4).backward()
        optimizer.step(lambda: ((w - 10).square() / 4).backward())
    assert w.item() == pytest.approx(5)


def test_accumulation_under_a_guard_is_not_taken_for_noise():
    cocktail = guarded({"alpha": 5}, {"alpha": 0.25, "eta": 0.25}, rate=0.9)
    step = accumulating(3, CLEARS["to-none"])
    found, expected = (path(ours(cocktail), each, steps=60) for each in (step, in_a_loop))
    torch.testing.assert_close(found, expected)


def test_accumulation_before_a_step_of_two_evaluations_is_refused():
    with pytest.raises(RuntimeError, match=r"accumulated before step.*inside the closure"):
        path(ours(EXTRAGRADIENT), accumulating(3, CLEARS["to-none"]))
    inside = path(ours(EXTRAGRADIENT), accumulating(0, CLEARS["to-none"]))
    torch.testing.assert_close(inside, path(ours(EXTRAGRADIENT), with_closure))


@pytest.mark.parametrize("clear", CLEARS.values(), ids=CLEARS)
def test_accumulation_that_begins_midway_goes_on_as_an_ordinary_loop(clear):
    step = accumulating(3, clear)

    def after_three_steps(prepare, later):
        model = Ridge()
        optimizer = ExtraPoint(model.parameters(), NESTEROV)
        prepare(optimizer)
        for each in [with_closure] * 3 + [step] * later:
            each(model, optimizer)
        optimizer.eval()
        return model.point()

    expected = path(ours(NESTEROV), with_closure)[-1]
    # One step only moves the parameters from the answer to the point of the next gradient.
    torch.testing.assert_close(after_three_steps(lambda optimizer: None, 10), expected)
    torch.testing.assert_close(after_three_steps(ExtraPoint.train, 9), expected)


@each_cocktail
@pytest.mark.parametrize("clear", CLEARS.values(), ids=CLEARS)
def test_a_closure_that_clears_is_not_touched_by_other_gradients(cocktail, clear):
    def step(model, optimizer):
        def closure():
            clear(model, optimizer)
            model().backward()

        optimizer.zero_grad()
        model(BATCHES[0]).backward()
        optimizer.step(closure)

    assert torch.equal(path(ours(cocktail), step), path(ours(cocktail), with_closure))


def two_targets(make_optimizer, dtype, second):
    """Where one step ends, with the target 1 before it and another in its closure."""
    w = torch.zeros(1, dtype=dtype, requires_grad=True)
    optimizer = make_optimizer([w])
    ((w - 1).square() / 2).backward()
    optimizer.step(lambda: ((w - second).square() / 2).backward())
    return w.item()


HALF_A_STEP = ours(PLAIN | {"parameters": {"alpha": 0.5}})


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32, torch.bfloat16])
@pytest.mark.parametrize("second", [1, 1 + 1e-6, 1.05])
def test_batches_that_agree_both_count(dtype, second):
    expected = two_targets(lambda parameters: torch.optim.SGD(parameters, lr=0.5), dtype, second)
    assert two_targets(HALF_A_STEP, dtype, second) == expected


def test_equal_batches_before_a_step_of_two_evaluations_are_refused():
    with pytest.raises(RuntimeError, match=r"zero_grad\(\) at its start"):
        two_targets(ours(EXTRAGRADIENT), torch.float32, 1)


@each_cocktail
def test_gradients_from_before_the_optimizer_or_from_its_last_step_are_cleared(cocktail):
    def after_other_training(parameters):
        parameters = list(parameters)
        sum(parameter.sum() for parameter in parameters).backward()
        return ExtraPoint(parameters, cocktail)

    def step(model, optimizer):
        with_closure(model, optimizer)
        assert all(parameter.grad.any() for parameter in model.parameters())

    assert torch.equal(path(after_other_training, step), path(ours(cocktail), with_closure))


@pytest.mark.parametrize("cocktail", [scheduled(PLAIN), COCKTAILS["guarded"]])
def test_a_grad_scaler_unscales_and_skips_a_step_that_overflows(cocktail):
    scaler = torch.amp.GradScaler("cpu", growth_interval=2)

    def step(model, optimizer):
        count = optimizer.evaluations
        for overflow in float("inf"), 1:
            assert optimizer.evaluations == count
            optimizer.zero_grad()
            scaler.scale(model() * overflow).backward()
            scaler.step(optimizer)
            scaler.update()

    found, expected = (path(ours(cocktail), each, torch.float32) for each in (step, in_a_loop))
    assert torch.equal(found, expected)


def test_a_grad_scaler_takes_no_closure():
    model, scaler = Ridge(torch.float32), torch.amp.GradScaler("cpu")
    optimizer = ExtraPoint(model.parameters(), EXTRAGRADIENT)
    scaler.scale(model()).backward()
    with pytest.raises(RuntimeError, match="Closure use is not currently supported"):
        scaler.step(optimizer, closure=lambda: scaler.scale(model()).backward())
    with pytest.raises(TypeError, match="use a cocktail of one evaluation"):
        scaler.step(optimizer)


@each_cocktail
def test_an_outer_autocast_sees_every_new_point(cocktail):
    def inner(model, optimizer):
        optimizer.step(lambda: torch.autocast("cpu")(model)().backward())

    expected = path(ours(cocktail), inner, torch.float32)
    assert not torch.equal(expected, path(ours(cocktail), with_closure, torch.float32))
    with torch.autocast("cpu"):
        assert torch.equal(path(ours(cocktail), with_closure, torch.float32), expected)
