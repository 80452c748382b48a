"""A guard raises an error when its gradients are noisy, and only then."""

from itertools import cycle

import pytest
import torch

from cocktail_tuner.torch import ExtraPoint
from models import Ridge, guarded

REMEDY = r"gradients are noisy.*noise or batch_size and a horizon"
DESCENT, EXTRAGRADIENT = {"alpha": 1}, {"alpha": 0.7, "eta": 0.7}
NESTEROV = {"alpha": 1, "beta": 0.5, "gamma": 0.5}
SLOW, FAST = {"rate": 1 - 1e-9}, {"rate": 0.3}
# A slow guard would never trip, and a fast one trips before the best point has stood still.
COCKTAILS = {
    "slow": guarded({"alpha": 1.5, "gamma": 0.3}, DESCENT, **SLOW),
    "slow-long-steps": guarded({"alpha": 3}, DESCENT, **SLOW),
    "slow-unprojected": guarded(NESTEROV, DESCENT, scheme="unprojected", **SLOW),
    "fast": guarded(NESTEROV, NESTEROV, **FAST),
    "fast-to-two": guarded(DESCENT, EXTRAGRADIENT, **FAST),
    "fast-unprojected": guarded(NESTEROV, DESCENT, scheme="unprojected", **FAST),
}
BOX = {"type": "box", "lower": -0.05, "upper": 0.3}

each_cocktail = pytest.mark.parametrize("cocktail", COCKTAILS.values(), ids=COCKTAILS)
each_way = pytest.mark.parametrize("with_closure", [False, True], ids=["loop", "closure"])
each_set = pytest.mark.parametrize("region", ["free", BOX], ids=["free", "box"])


def train(optimizer, losses, with_closure):
    """Takes a step for each function of `losses`, and returns how often they were called."""
    calls = []
    for loss in losses:

        def closure(loss=loss):
            calls.append(loss().backward())

        if with_closure:
            optimizer.step(closure)
        else:
            optimizer.zero_grad()
            closure()
            optimizer.step()
    return len(calls)


def on_batches(model, batches, steps):
    return (lambda rows=rows: model(rows) for rows, _ in zip(batches, range(steps), strict=False))


@each_cocktail
@each_way
@each_set
@pytest.mark.parametrize("seed", range(3))
def test_minibatches_are_refused(cocktail, with_closure, region, seed):
    model = Ridge(torch.float32)
    batches = torch.randint(64, (300, 16), generator=torch.Generator().manual_seed(seed))
    optimizer = ExtraPoint(model.parameters(), cocktail, set=region)
    with pytest.raises(RuntimeError, match=REMEDY):
        train(optimizer, on_batches(model, batches, 300), with_closure)


@each_way
@pytest.mark.parametrize("period", [2, 4, 11, 22, 23])
def test_batches_in_a_fixed_order_are_refused(period, with_closure):
    model = Ridge()
    optimizer = ExtraPoint(model.parameters(), guarded({"alpha": 0.5}, DESCENT, **SLOW))
    batches = cycle(torch.arange(64).tensor_split(period))
    with pytest.raises(RuntimeError, match=REMEDY):
        train(optimizer, on_batches(model, batches, 600), with_closure)


def test_minibatches_are_refused_under_a_tuple_of_two_evaluations():
    model = Ridge()
    optimizer = ExtraPoint(model.parameters(), guarded(EXTRAGRADIENT, EXTRAGRADIENT, **SLOW))
    batches = torch.randint(64, (300, 16), generator=torch.Generator().manual_seed(0))
    with pytest.raises(RuntimeError, match=REMEDY):
        train(optimizer, on_batches(model, batches, 300), with_closure=True)


@each_way
def test_a_residual_that_noise_made_zero_does_not_freeze_the_model(with_closure):
    w, random = torch.zeros(1, requires_grad=True), torch.Generator().manual_seed(0)
    optimizer = ExtraPoint([w], COCKTAILS["slow"], set="orthant")
    noises = [5, *torch.randn(300, generator=random)]
    losses = (lambda noise=noise: (w - 1 + noise).square().sum() / 2 for noise in noises)
    with pytest.raises(RuntimeError, match=REMEDY):
        train(optimizer, losses, with_closure)


@each_way
def test_small_noise_is_found_in_double_precision(with_closure):
    model, random = Ridge(), torch.Generator().manual_seed(0)
    optimizer = ExtraPoint(model.parameters(), COCKTAILS["slow"])

    def loss():
        return model() + 1e-7 * (model.weight * torch.randn(5, generator=random)).sum()

    with pytest.raises(RuntimeError, match=REMEDY):
        train(optimizer, [loss] * 300, with_closure)


@each_cocktail
@each_way
@each_set
def test_sums_in_any_order_raise_no_alarm_at_the_floor_of_float32(cocktail, with_closure, region):
    model, exact = Ridge(torch.float32), Ridge(torch.float32).double()
    exact.rows, exact.targets = model.rows.double(), model.targets.double()
    reference = ExtraPoint(exact.parameters(), guarded(DESCENT, DESCENT), set=region)
    train(reference, [exact] * 70, with_closure=True)

    random = torch.Generator().manual_seed(0)
    orders = (torch.randperm(64, generator=random) for _ in range(200))
    optimizer = ExtraPoint(model.parameters(), cocktail, set=region)
    train(optimizer, on_batches(model, orders, 200), with_closure)
    optimizer.eval()
    assert (model.point() - exact.point()).norm() < 1e-5


@each_way
def test_a_solution_at_zero_among_large_terms_raises_no_alarm(with_closure):
    random = torch.Generator().manual_seed(0)
    centres = 30 * torch.randn(500, 30, generator=random)
    centres, w = torch.cat([centres, -centres]), torch.ones(30, requires_grad=True)

    def loss():
        return (w - centres[torch.randperm(1000, generator=random)]).square().sum(1).mean() / 2

    optimizer = ExtraPoint([w], guarded({"alpha": 0.5}, DESCENT, rate=0.8))
    train(optimizer, [loss] * 250, with_closure)
    assert optimizer.tripped
    assert w.abs().max() < 1e-5


@each_way
def test_a_stall_on_exact_gradients_costs_few_checks_even_with_a_wrong_l(with_closure):
    w = torch.ones(2, requires_grad=True)
    optimizer = ExtraPoint([w], guarded({"alpha": 0.2}, DESCENT, **SLOW))
    calls = train(optimizer, [lambda: 5 * w @ w] * 200, with_closure)
    # After 22, 45, 91 and 183 iterations.
    assert calls - optimizer.evaluations == 4


@each_way
def test_a_run_that_keeps_improving_is_never_checked(with_closure):
    model = Ridge()
    optimizer = ExtraPoint(model.parameters(), COCKTAILS["slow"])
    assert train(optimizer, [model] * 200, with_closure) == optimizer.evaluations == 200


def until(horizon, cocktail):
    return cocktail | {"at_horizon": {"evaluations": horizon, "factor": 0.5, "floor": 0}}


@each_cocktail
@each_way
@each_set
@pytest.mark.parametrize("horizon", [20, 40])
@pytest.mark.filterwarnings("error")
def test_minibatches_are_pointed_out_within_a_short_horizon(
    cocktail, with_closure, region, horizon
):
    for seed in range(3):
        model = Ridge(torch.float32)
        batches = torch.randint(64, (horizon, 8), generator=torch.Generator().manual_seed(seed))
        optimizer = ExtraPoint(model.parameters(), until(horizon, cocktail), set=region)
        with pytest.raises((RuntimeError, UserWarning), match=r"noisy.*batch_size and a horizon"):
            train(optimizer, on_batches(model, batches, horizon), with_closure)


@each_cocktail
@each_way
@each_set
@pytest.mark.parametrize("horizon", [10, 20, 40])
@pytest.mark.filterwarnings("error")
def test_exact_gradients_raise_no_alarm_at_a_horizon(cocktail, with_closure, region, horizon):
    model = Ridge(torch.float32)
    optimizer = ExtraPoint(model.parameters(), until(horizon, cocktail), set=region)
    train(optimizer, [model] * horizon, with_closure)
    assert optimizer.evaluations >= horizon - 2


def with_gradients(values, with_closure, cocktail=COCKTAILS["slow"]):
    """Runs to a horizon on gradients that are these, wherever they are taken."""
    w = torch.zeros(1, dtype=torch.float64, requires_grad=True)
    optimizer = ExtraPoint([w], until(len(values), cocktail))
    train(optimizer, (lambda value=value: value * w.sum() for value in values), with_closure)
    return optimizer


FALLING = [0.9**step for step in range(20)]


@each_way
@pytest.mark.filterwarnings("error")
def test_a_run_that_improves_up_to_its_horizon_loses_no_step(with_closure):
    assert with_gradients(FALLING, with_closure).evaluations == 20


@each_way
def test_a_stall_just_before_the_horizon_is_checked(with_closure):
    with pytest.raises(RuntimeError, match=REMEDY):
        with_gradients([*FALLING[:18], 2, 3], with_closure)


@each_way
def test_a_long_stall_whose_checks_meet_the_same_batch_ends_with_a_warning(with_closure):
    with pytest.warns(UserWarning, match=r"stalled.*may be noisy.*batch_size and a horizon"):
        with_gradients([1] * 20, with_closure, guarded(DESCENT, DESCENT, **SLOW))


@each_way
def test_a_trip_too_late_for_a_check_ends_with_a_warning(with_closure):
    with pytest.warns(UserWarning, match=r"stalled.*may be noisy"):
        assert with_gradients([*FALLING[:19], 1e7], with_closure).tripped
