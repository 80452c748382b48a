"""What a step of `ExtraPoint` copies and waits for, and its precision. No test here is timed."""

import copy
import io

import pytest
import torch
from torch.overrides import TorchFunctionMode

from cocktail_tuner.torch import ExtraPoint
from models import Ridge, guarded, scheduled
from problems import ON_NO_SET, cases

ANY_SET = cases()["l1-orthant-momentum"]["cocktail"] | ON_NO_SET
NESTEROV = {"alpha": 0.1, "beta": 0.5, "gamma": 0.7}
OPTIMISTIC = {"alpha": 0.1, "gamma": 0.3, "tau": 0.05}
SCHEDULES = {
    "momentum": scheduled(ANY_SET, [(NESTEROV, 1000)]),
    "optimism": scheduled(ANY_SET, [(OPTIMISTIC, 1000)]),
}
GUARDS = {
    "guarded-momentum": guarded(NESTEROV, NESTEROV),
    "guarded-optimism": guarded(OPTIMISTIC, NESTEROV),
}
COCKTAILS = SCHEDULES | GUARDS

pytestmark = pytest.mark.filterwarnings("error::FutureWarning")
each_cocktail = pytest.mark.parametrize("cocktail", COCKTAILS.values(), ids=COCKTAILS)
each_half = pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16], ids=str)


def loop(model, optimizer, steps):
    for _ in range(steps):
        optimizer.zero_grad()
        model().backward()
        optimizer.step()
    return model.point()


def buffers(optimizer):
    entries = optimizer.state.values()
    return {x.data_ptr() for entry in entries for x in entry.values() if torch.is_tensor(x)}


class Calls(TorchFunctionMode):
    """Notes the names of PyTorch's functions as they are called."""

    def __init__(self):
        super().__init__()
        self.names = []

    def __torch_function__(self, function, types, args=(), kwargs=None):
        self.names.append(function.__name__)
        return function(*args, **kwargs or {})


def calls_of_a_step(cocktail, **keywords):
    model = Ridge()
    optimizer = ExtraPoint(model.parameters(), cocktail, **keywords)
    loop(model, optimizer, 4)
    optimizer.zero_grad()
    model().backward()
    with Calls() as calls:
        optimizer.step()
    return calls.names


def waits(names):
    return sum(name in ("item", "tolist", "equal", "__bool__", "__float__") for name in names)


@each_cocktail
def test_a_usual_step_reuses_its_buffers(cocktail):
    model = Ridge()
    optimizer = ExtraPoint(model.parameters(), cocktail)
    loop(model, optimizer, 2)
    before = buffers(optimizer)
    assert len(before) == 2 * (
        1 + ("tau" in cocktail["parameters"]) + 2 * bool(cocktail.get("guard"))
    )
    loop(model, optimizer, 1)
    assert buffers(optimizer) == before
    arithmetic = {name for name in calls_of_a_step(cocktail) if name.startswith("_foreach")}
    assert all(name.endswith("_") for name in arithmetic - {"_foreach_norm"})


@pytest.mark.parametrize("cocktail", SCHEDULES.values(), ids=SCHEDULES)
@pytest.mark.parametrize("term", [{}, {"set": "simplex"}, {"set": "orthant", "l1": 0.01}], ids=str)
def test_a_step_with_no_guard_reads_nothing_from_the_device(cocktail, term):
    assert waits(calls_of_a_step(cocktail, **term)) == 0


@pytest.mark.parametrize("cocktail", GUARDS.values(), ids=GUARDS)
def test_off_the_cpu_a_guard_reads_two_norms_and_still_sees_a_change(cocktail, monkeypatch):
    monkeypatch.setattr(torch.Tensor, "is_cpu", False)
    assert waits(calls_of_a_step(cocktail)) == 2
    model = Ridge()
    optimizer = ExtraPoint(model.parameters(), cocktail)
    loop(model, optimizer, 4)
    model.bias.data.add_(1e-6)
    with pytest.raises(RuntimeError, match="changed since the last step"):
        loop(model, optimizer, 1)


@each_cocktail
def test_steps_in_place_leave_a_saved_and_a_loaded_state_as_it_was(cocktail):
    model = Ridge()
    optimizer = ExtraPoint(model.parameters(), cocktail)
    loop(model, optimizer, 4)
    weights, state = copy.deepcopy(model.state_dict()), optimizer.state_dict()
    expected = loop(model, optimizer, 5)
    for _ in range(2):
        model.load_state_dict(weights)
        optimizer.load_state_dict(state)
        assert torch.equal(loop(model, optimizer, 5), expected)


@each_cocktail
def test_a_step_leaves_the_gradients_alone(cocktail):
    model = Ridge()
    optimizer = ExtraPoint(model.parameters(), cocktail)
    for _ in range(5):
        optimizer.zero_grad(set_to_none=False)
        model().backward()
        before = model.weight.grad.clone()
        optimizer.step()
        assert torch.equal(model.weight.grad, before)


@each_cocktail
@pytest.mark.filterwarnings("ignore:A group's lr")
def test_steps_in_place_are_those_of_a_closure_when_groups_differ(cocktail):
    def made():
        model = Ridge()
        groups = [{"params": [model.weight]}, {"params": [model.bias]}]
        optimizer = ExtraPoint(groups, cocktail)
        optimizer.param_groups[1]["lr"] /= 3
        optimizer.train()
        return model, optimizer

    model, optimizer = made()
    for _ in range(10):
        optimizer.step(lambda: model().backward())
    torch.testing.assert_close(loop(*made(), 10), model.point(), rtol=0, atol=1e-12)


class Far(torch.nn.Module):
    """Its steps are too small to change a parameter in half precision."""

    def __init__(self, dtype):
        super().__init__()
        self.w = torch.nn.Parameter(torch.full((3,), 8, dtype=dtype))
        self.single = torch.nn.Parameter(torch.full((1,), 8.0))

    def forward(self):
        return (torch.cat([self.w.float(), self.single]) - 10).square().sum() / 2

    def point(self):
        return torch.cat([self.w.float(), self.single]).detach()


SMALL = {"alpha": 1e-3, "beta": 0.3, "gamma": 0.3}


@each_half
@pytest.mark.parametrize("way", ["loop", "closure", "set", "project"])
def test_half_precision_ends_where_single_does(dtype, way):
    model = Far(dtype)
    terms = {"set": {"set": "orthant"}, "project": {"project": lambda: model.w.clamp_(min=0)}}
    cocktail = scheduled(ANY_SET, [(SMALL, 400)])
    optimizer = ExtraPoint(model.parameters(), cocktail, **terms.get(way, {}))
    if way == "closure":
        for _ in range(400):
            optimizer.step(lambda: model().backward())
    else:
        loop(model, optimizer, 400)
    assert model.single > 8.8
    assert (model.point() - model.single).abs().max() <= 8 * torch.finfo(dtype).eps
    tensors = [x for x in optimizer.state[model.w].values() if torch.is_tensor(x)]
    assert {x.dtype for x in tensors} == {torch.float32}


@each_half
@pytest.mark.parametrize("cocktail", [scheduled(ANY_SET), GUARDS["guarded-optimism"]])
def test_half_precision_resumes_bit_for_bit(dtype, cocktail):
    whole = Far(dtype)
    uninterrupted = ExtraPoint(whole.parameters(), cocktail)
    model = Far(dtype)
    optimizer = ExtraPoint(model.parameters(), cocktail)
    for _ in range(15):
        file = io.BytesIO()
        torch.save([model.state_dict(), optimizer.state_dict()], file)
        weights, state = torch.load(io.BytesIO(file.getvalue()), weights_only=True)
        model = Far(dtype)
        optimizer = ExtraPoint(model.parameters(), cocktail)
        optimizer.load_state_dict(state)
        model.load_state_dict(weights)
        assert torch.equal(loop(model, optimizer, 1), loop(whole, uninterrupted, 1))
        assert torch.equal(
            optimizer.state[model.w]["master"], uninterrupted.state[whole.w]["master"]
        )


@each_half
def test_the_master_copy_follows_a_change_to_the_parameters(dtype):
    model = Far(dtype)
    optimizer = ExtraPoint(model.parameters(), scheduled(ANY_SET, [(SMALL, 400)]))
    loop(model, optimizer, 3)
    model.w.data[0] = 10
    assert loop(model, optimizer, 1)[0] == 10


def test_a_state_in_half_precision_with_no_master_copy_is_widened():
    model = Far(torch.bfloat16)
    optimizer = ExtraPoint(model.parameters(), SCHEDULES["momentum"])
    loop(model, optimizer, 3)
    state = optimizer.state_dict()
    state["state"][0]["opening"] = state["state"][0]["opening"].real.bfloat16()
    state["state"][0]["memory"] = state["state"][0]["memory"].bfloat16()
    optimizer.load_state_dict(state)
    loop(model, optimizer, 1)
    assert optimizer.state[model.w]["memory"].dtype == torch.float32


def test_capture_in_a_cuda_graph_is_refused(monkeypatch):
    model = Ridge()
    optimizer = ExtraPoint(model.parameters(), SCHEDULES["momentum"])
    model().backward()
    monkeypatch.setattr(torch.cuda, "is_initialized", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_current_stream_capturing", lambda: True)
    with pytest.raises(RuntimeError, match=r"CUDA graph.*call step after each replay"):
        optimizer.step()
    assert optimizer.evaluations == 0


@each_cocktail
def test_empty_groups_change_nothing(cocktail):
    plain, model = Ridge(), Ridge()
    groups = [{"params": [], "maximize": True}, {"params": model.parameters()}, {"params": []}]
    optimizer = ExtraPoint(groups, cocktail)
    loop(model, optimizer, 3)
    optimizer.load_state_dict(optimizer.state_dict())
    expected = loop(plain, ExtraPoint(plain.parameters(), cocktail), 6)
    assert torch.equal(loop(model, optimizer, 3), expected)


def test_an_optimizer_with_only_empty_groups_waits_for_parameters():
    model, optimizer = Ridge(), ExtraPoint([{"params": []}], SCHEDULES["momentum"])
    optimizer.train()
    assert optimizer.step() is None
    assert optimizer.step(lambda: 3) == 3
    optimizer.load_state_dict(optimizer.state_dict())
    optimizer.add_param_group({"params": model.parameters()})
    assert loop(model, optimizer, 2).any()
