"""`ExtraPoint` as a PyTorch optimizer."""

import copy
import io

import pytest
import torch

from cocktail_tuner.torch import ExtraPoint
from models import Affine
from problems import ON_NO_SET, cases

CASES = cases()


def cocktail(name):
    return CASES[name]["cocktail"]


def weight(**options):
    return torch.nn.Parameter(torch.ones(3, **options))


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
@pytest.mark.parametrize("dtype", [torch.float64, torch.float32], ids=str)
def test_a_run_resumes_exactly_from_every_step(case, dtype):
    whole = Affine(case, dtype)
    uninterrupted = whole.optimizer()
    expected = whole.train_for(80, uninterrupted)
    model = Affine(case, dtype)
    optimizer = model.optimizer()
    for point in expected:
        file = io.BytesIO()
        torch.save([model.state_dict(), optimizer.state_dict()], file)
        saved = torch.load(io.BytesIO(file.getvalue()), weights_only=True)
        model = Affine(case, dtype)
        optimizer = model.optimizer()
        model.load_state_dict(saved[0])
        optimizer.load_state_dict(saved[1])
        optimizer.step(model.closure)
        assert torch.equal(model.point(), point)
    assert optimizer.evaluations == uninterrupted.evaluations
    assert optimizer.tripped == (case["tripped_at"] is not None)


def test_a_state_keeps_its_cocktail_and_is_not_changed_by_later_steps():
    model = Affine(CASES["guard-trips-on-growth"])
    optimizer = model.optimizer()
    model.train_for(5, optimizer)
    weights, state = copy.deepcopy(model.state_dict()), optimizer.state_dict()
    expected = model.train_for(20, optimizer)

    resumed = model.optimizer(cocktail("extragradient"))
    model.load_state_dict(weights)
    resumed.load_state_dict(state)
    assert torch.equal(model.train_for(20, resumed), expected)


def test_a_deep_copy_goes_on_alike():
    model = Affine(CASES["all-five-ball"])
    optimizer = model.optimizer()
    model.train_for(5, optimizer)
    twin, its_optimizer = copy.deepcopy((model, optimizer))
    assert torch.equal(twin.train_for(5, its_optimizer), model.train_for(5, optimizer))


@pytest.mark.parametrize("name", ["all-five-ball", "guard-trips-on-growth", "nine"])
def test_a_closure_that_raises_changes_nothing(name):
    model, calls = Affine(CASES[name]), []
    optimizer = model.optimizer()
    model.train_for(3, optimizer)

    def fails_the_second_time():
        calls.append(model.closure())
        if len(calls) == 2:
            raise MemoryError

    with pytest.raises(MemoryError):
        optimizer.step(fails_the_second_time)
    expected = torch.tensor(CASES[name]["answers"][3:], dtype=torch.float64)
    torch.testing.assert_close(model.train_for(97, optimizer), expected, rtol=0, atol=1e-12)


def test_gradients_may_be_zeroed_in_place_between_steps():
    model = Affine(CASES["ogda-orthant"])
    optimizer = model.optimizer()
    for _ in range(3):
        optimizer.step(model.closure)
        optimizer.zero_grad(set_to_none=False)
    assert model.point().tolist() == pytest.approx(CASES["ogda-orthant"]["answers"][2], abs=1e-12)


def test_step_returns_the_first_loss_and_counts_the_calls():
    w, losses = weight(), []
    optimizer = ExtraPoint([w], cocktail("extragradient"))

    def closure():
        losses.append(w @ w)
        losses[-1].backward()
        return losses[-1]

    assert optimizer.step(closure) is losses[0]
    assert optimizer.evaluations == len(losses) == 2


def test_frozen_unused_and_sparse_parameters_of_mixed_types():
    table, unused = torch.nn.Embedding(3, 2, sparse=True), weight(dtype=torch.float64)
    frozen = torch.ones(2, dtype=torch.bfloat16)
    optimizer = ExtraPoint([frozen, table.weight, unused], cocktail("guard-holds"))
    for _ in range(40):
        optimizer.step(lambda: (table(torch.arange(3)) - frozen).square().sum().backward())
    torch.testing.assert_close(table.weight, torch.ones(3, 2))
    assert frozen.tolist() + unused.tolist() == [1] * 5


def test_maximize_as_the_default():
    w = weight()
    optimizer = ExtraPoint([w], cocktail("projection"), maximize=True)
    for _ in range(50):
        optimizer.step(lambda: (-(w - 2).square().sum()).backward())
    torch.testing.assert_close(w, torch.full((3,), 2.0))


def test_changed_parameters_are_followed_without_a_guard_and_refused_under_one():
    def step_after_a_change(name):
        w = weight()
        optimizer = ExtraPoint([w], cocktail(name))
        optimizer.step(lambda: (w @ w).backward())
        w.data.zero_()
        optimizer.step(lambda: (w @ w).backward())
        return w.tolist()

    assert step_after_a_change("projection") == [0, 0, 0]
    with pytest.raises(RuntimeError, match="changed since the last step"):
        step_after_a_change("guard-holds")


def test_what_the_guarantee_does_not_cover_takes_force():
    x, y = weight(), weight()
    game = [{"params": [x]}, {"params": [y], "maximize": True}]
    with pytest.raises(ValueError, match="for minimization"):
        ExtraPoint(copy.deepcopy(game), cocktail("projection"))
    with pytest.raises(ValueError, match="for a free set"):
        ExtraPoint([x], cocktail("projection"), project=lambda: x.clamp_(min=2))
    with pytest.raises(ValueError, match="cannot run on a set"):
        ExtraPoint([x], cocktail("nine"), project=lambda: x.clamp_(min=2), force=True)

    forced = ExtraPoint(game, cocktail("projection"), project=lambda: x.clamp_(min=2), force=True)
    forced.step(lambda: (x @ y).backward())
    assert x.tolist() == [2, 2, 2]


def test_mistakes_are_named():
    w, any_set = weight(), cocktail("ogda-orthant") | ON_NO_SET
    optimizer = ExtraPoint([w], any_set)
    with pytest.raises(TypeError, match="Give step a closure"):
        optimizer.step()
    with pytest.raises(RuntimeError, match="must call backward"):
        optimizer.step(lambda: w @ w)
    with pytest.raises(RuntimeError, match="in place"):
        ExtraPoint([w], any_set, project=lambda: w.clamp(min=0)).step(lambda: (w @ w).backward())
    with pytest.raises(ValueError, match="A group sets lr"):
        ExtraPoint([{"params": [w], "lr": 0.1}], any_set)
    with pytest.raises(TypeError, match="complex"):
        ExtraPoint([weight(dtype=torch.complex64)], any_set)
    with pytest.raises(ValueError, match="another kind of optimizer"):
        optimizer.load_state_dict(torch.optim.SGD([w], lr=0.1).state_dict())
    optimizer.step(lambda: (w @ w).backward())
    with pytest.raises(RuntimeError, match="The run has begun"):
        optimizer.add_param_group({"params": [weight()]})


@pytest.mark.parametrize(
    ("parameters", "settings"),
    [
        ({"alpha": 0.2}, {"lr": 0.2}),
        ({"alpha": 0.15, "gamma": 0.4}, {"lr": 0.15, "momentum": 0.4}),
        (
            {"alpha": 0.15, "beta": 0.4, "gamma": 0.4},
            {"lr": 0.15, "momentum": 0.4, "nesterov": True},
        ),
    ],
    ids=["projection", "heavy-ball", "nesterov"],
)
def test_the_manuals_settings_of_sgd_are_equivalent(parameters, settings):
    ours, theirs = Affine(CASES["projection"]), Affine(CASES["projection"])
    start = ours.point()
    z = ours.train_for(100, ours.optimizer({**cocktail("projection"), "parameters": parameters}))
    sgd = torch.optim.SGD(theirs.parameters(), **settings)
    sgd.register_step_pre_hook(lambda *_: sgd.zero_grad())
    # SGD holds the extra point, which is z unless β > 0.
    h = z + parameters.get("beta", 0) * z.diff(dim=0, prepend=start[None])
    torch.testing.assert_close(theirs.train_for(100, sgd), h, rtol=0, atol=1e-12)
