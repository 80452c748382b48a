"""DDP, FSDP2 and distributed checkpoints, in two processes that talk by gloo on loopback.

One pair of processes runs every scenario, since starting PyTorch takes longer than they do.
"""

import copy
import os
import subprocess
import sys
import traceback
from datetime import timedelta
from functools import partial
from pathlib import Path

import pytest
import torch
import torch.distributed as dist
import torch.distributed.checkpoint as dcp
from torch.distributed.checkpoint.state_dict import (
    StateDictOptions,
    get_state_dict,
    set_model_state_dict,
    set_optimizer_state_dict,
    set_state_dict,
)
from torch.distributed.device_mesh import init_device_mesh
from torch.distributed.fsdp import FullyShardedDataParallel, fully_shard
from torch.distributed.tensor import DTensor
from torch.nn.parallel import DistributedDataParallel

from cocktail_tuner.torch import ExtraPoint
from models import HORIZON, Ridge, guarded, scheduled
from problems import ON_NO_SET, cases

ANY_SET = cases()["l1-orthant-momentum"]["cocktail"] | ON_NO_SET
NESTEROV, TWICE = {"alpha": 1, "beta": 0.5, "gamma": 0.5}, {"alpha": 0.7, "eta": 0.7}
# Three outputs of five weights and a bias, so the two shards differ in size.
WEIGHTS = {"type": "fixed", "weights": [1, 0.5, 0.25] * 6, "spread": 4}
RUNS = {
    "schedule": (scheduled(ANY_SET), {}),
    "schedule-l1-weights": (scheduled(ANY_SET, scaling=WEIGHTS), {"l1": 0.02}),
    "guard-holds": (guarded({"alpha": 3, "gamma": 0.7}, NESTEROV), {}),
    "guard-trips-on-a-ball": (
        guarded(NESTEROV, TWICE, rate=0.05, scheme="unprojected"),
        {"set": {"type": "ball", "radius": 0.9}},
    ),
    "two-evaluations": (guarded(TWICE | {"gamma": 0.9}, NESTEROV), {}),
}
ROWS = torch.arange(64)


def wrapped(how, **options):
    model = Ridge(outputs=3)
    if how == "ddp":
        return DistributedDataParallel(model, **options)
    if how == "fsdp2":
        fully_shard(model, mesh=init_device_mesh("cpu", (2,)))
    return model


def made(how, run, **options):
    model, (cocktail, keywords) = wrapped(how, **options), RUNS[run]
    return model, ExtraPoint(model.parameters(), cocktail, **keywords)


def point(optimizer):
    parameters = (p.detach() for p in optimizer.param_groups[0]["params"])
    return torch.cat([(p.full_tensor() if type(p) is DTensor else p).flatten() for p in parameters])


def train(how, run, model, optimizer, steps):
    """The point after each step. Two processes each take half of the rows."""
    points = []
    for _ in range(steps):
        rows = ROWS.roll(8 * optimizer.evaluations)[:16] if "schedule" in run else ROWS
        rows = rows if how == "alone" else rows.chunk(2)[dist.get_rank()]
        if run in ("guard-holds", "two-evaluations"):
            optimizer.step(lambda rows=rows: model(rows).backward())
        else:
            optimizer.zero_grad()
            model(rows).backward()
            optimizer.step()
        points.append(point(optimizer))
    return torch.stack(points)


def assert_close(ours, theirs):
    torch.testing.assert_close(ours, theirs, rtol=0, atol=1e-12)


def equals_one_process(how, run, _):
    alone, together = made("alone", run), made(how, run)
    assert_close(train(how, run, *together, 14), train("alone", run, *alone, 14))
    assert together[1].evaluations == alone[1].evaluations
    assert together[1].tripped == alone[1].tripped == ("trips" in run)


def save(model, optimizer, folder, options=None):
    weights, state = get_state_dict(model, optimizer, options=options)
    dcp.save({"model": weights, "optimizer": state}, checkpoint_id=folder)


def load(model, optimizer, folder, options=None):
    weights, state = get_state_dict(model, optimizer, options=options)
    saved = {"model": weights, "optimizer": state}
    dcp.load(saved, checkpoint_id=folder)
    parts = {"model_state_dict": saved["model"], "optim_state_dict": saved["optimizer"]}
    set_state_dict(model, optimizer, **parts, options=options)


def resumes(how, run, folder, options=None, every=3):
    """Goes through a checkpoint and a new model every few steps, from before the first."""
    expected = train(how, run, *made(how, run), 9)
    pair = made(how, run)
    for step in range(0, 9, every):
        save(*pair, folder / str(step), options)
        pair = made(how, run)
        load(*pair, folder / str(step), options)
        assert torch.equal(train(how, run, *pair, every), expected[step : step + every])


def shards_resume_whole(folder):
    run = "guard-trips-on-a-ball"
    sharded, whole = made("fsdp2", run), made("ddp", run)
    train("fsdp2", run, *sharded, 2)
    save(*sharded, folder)
    load(*whole, folder)
    assert_close(train("ddp", run, *whole, 8), train("fsdp2", run, *sharded, 8))


def full_state_is_broadcast(_):
    run = "guard-holds"
    old, new = made("fsdp2", run), made("fsdp2", run)
    train("fsdp2", run, *old, 5)
    whole = StateDictOptions(full_state_dict=True, cpu_offload=True)
    weights, state = get_state_dict(*old, options=whole)
    spread = StateDictOptions(full_state_dict=True, broadcast_from_rank0=True)
    set_model_state_dict(new[0], weights, options=spread)
    set_optimizer_state_dict(*new, state, options=spread)
    assert torch.equal(train("fsdp2", run, *new, 5), train("fsdp2", run, *old, 5))


def accumulates_without_sync(as_views, _):
    model, optimizer = made("ddp", "schedule", gradient_as_bucket_view=as_views)
    alone, its_optimizer = made("alone", "schedule")
    first, last = ROWS.chunk(2)[dist.get_rank()].chunk(2)
    for _ in range(8):
        optimizer.zero_grad()
        with model.no_sync():
            (model(first) / 2).backward()
        optimizer.step(lambda: (model(last) / 2).backward())
        its_optimizer.zero_grad()
        alone().backward()
        its_optimizer.step()
        assert_close(point(optimizer), point(its_optimizer))


def evaluates_between_steps(run, _):
    sharded, alone = made("fsdp2", run), made("alone", run)
    for _ in range(3):
        losses = []
        for model, optimizer in sharded, alone:
            optimizer.eval()
            with torch.no_grad():
                losses.append(model())
            optimizer.train()
        assert_close(*losses)
        assert_close(train("fsdp2", run, *sharded, 3), train("alone", run, *alone, 3))


def projects_shards_in_place(_):
    def run(how):
        model = wrapped(how)
        weight, cocktail = model.weight, RUNS["guard-holds"][0]
        optimizer = ExtraPoint(model.parameters(), cocktail, project=lambda: weight.clamp_(min=0))
        return train(how, "guard-holds", model, optimizer, 5)

    assert_close(run("fsdp2"), run("alone"))


def every_shard_sees_noise(_):
    model, optimizer = made("fsdp2", "guard-trips-on-a-ball")
    random = torch.Generator().manual_seed(dist.get_rank())

    def run():
        for batch in torch.randint(64, (50, 8), generator=random):
            optimizer.step(lambda batch=batch: model(batch).backward())

    with pytest.raises(RuntimeError, match="gradients are noisy"):
        run()


def every_shard_sees_a_change_to_one(_):
    model, optimizer = made("fsdp2", "guard-holds")
    train("fsdp2", "guard-holds", model, optimizer, 2)
    model.bias.detach().to_local().add_(dist.get_rank())
    with pytest.raises(RuntimeError, match="changed since the last step"):
        train("fsdp2", "guard-holds", model, optimizer, 1)


def fsdp1_runs_only_what_needs_no_whole_vector(original, _):
    def made_in_pieces(cocktail, **keywords):
        settings = {"device_id": torch.device("cpu"), "use_orig_params": original}
        model = FullyShardedDataParallel(Ridge(outputs=3), **settings)
        return model, ExtraPoint(model.parameters(), cocktail, **keywords)

    def run(model, optimizer):
        for _ in range(HORIZON):
            optimizer.zero_grad()
            model().backward()
            optimizer.step()
        return model()

    plain = RUNS["schedule"][0]
    assert_close(run(*made_in_pieces(plain)), run(*made("alone", "schedule")))
    for cocktail, keywords, need in [
        (*RUNS["guard-holds"], "A guard"),
        (*RUNS["schedule-l1-weights"], "A scaling"),
        (plain, {"l1": 0.1}, "an l1 term"),
        (plain, {"project": lambda: None}, "from the right point"),
    ]:
        with pytest.raises(ValueError, match=f"{need} needs all the parameters.*fully_shard"):
            run(*made_in_pieces(cocktail, **keywords))


def in_half(how="alone"):
    model = Ridge(torch.bfloat16)
    if how == "sharded":
        fully_shard(model, mesh=init_device_mesh("cpu", (2,)))
    return model, ExtraPoint(model.parameters(), RUNS["schedule"][0])


def shards_keep_their_master_copies(folder):
    first, second = in_half("sharded"), in_half("sharded")
    for _ in range(3):
        first[0]().backward()
        first[1].step()
    save(*first, folder)
    load(*second, folder)
    masters = (o.state[model.weight]["master"].full_tensor() for model, o in (first, second))
    assert torch.equal(*masters)


SCENARIOS = {
    "shards-keep-their-master-copies": shards_keep_their_master_copies,
    **{f"evaluates_between_steps-{run}": partial(evaluates_between_steps, run) for run in RUNS},
    **{
        f"{how}-{check.__name__}-{run}": partial(check, how, run)
        for check in (equals_one_process, resumes)
        for how in ("ddp", "fsdp2")
        for run in RUNS
    },
    **{
        f"{check.__name__}-{flag}": partial(check, flag)
        for check in (accumulates_without_sync, fsdp1_runs_only_what_needs_no_whole_vector)
        for flag in (False, True)
    },
    **{
        check.__name__: check
        for check in (
            shards_resume_whole,
            full_state_is_broadcast,
            projects_shards_in_place,
            every_shard_sees_noise,
            every_shard_sees_a_change_to_one,
        )
    },
}


def work(rank, folder):
    torch.set_num_threads(1)
    store = dist.FileStore(str(folder / "store"), 2)
    limit = timedelta(seconds=30)
    dist.init_process_group("gloo", store=store, rank=rank, world_size=2, timeout=limit)
    for name, scenario in SCENARIOS.items():
        try:
            scenario(folder / name)
            outcome = "passed"
        except BaseException:
            outcome = traceback.format_exc()
        (folder / f"{name}.{rank}").write_text(outcome)
    dist.destroy_process_group()


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("processes")
    loopback = "lo0" if sys.platform == "darwin" else "lo"
    variables = {"GLOO_SOCKET_IFNAME": loopback, "PYTHONPATH": os.pathsep.join(sys.path)}
    workers = [
        subprocess.Popen([sys.executable, __file__, rank, folder], env=os.environ | variables)
        for rank in "01"
    ]
    try:
        assert [worker.wait(300) for worker in workers] == [0, 0]
    finally:
        for worker in workers:
            worker.kill()
    return folder


@pytest.mark.parametrize("name", SCENARIOS)
def test_in_two_processes(name, outcomes):
    for rank in "01":
        outcome = (outcomes / f"{name}.{rank}").read_text()
        assert outcome.startswith("passed"), outcome


in_one_process = pytest.mark.filterwarnings("ignore:torch.distributed is disabled")


@in_one_process
@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("flat", [False, True], ids=["nested", "flat"])
def test_a_distributed_checkpoint_resumes_from_every_step(run, flat, tmp_path):
    options = StateDictOptions(flatten_optimizer_state_dict=flat)
    resumes("alone", run, tmp_path, options, every=1)


@in_one_process
@pytest.mark.parametrize("flat", [False, True], ids=["nested", "flat"])
def test_a_distributed_checkpoint_keeps_the_master_copy(flat, tmp_path):
    first, second = in_half(), in_half()
    options = StateDictOptions(flatten_optimizer_state_dict=flat)
    train("alone", "schedule", *first, 3)
    save(*first, tmp_path, options)
    load(*second, tmp_path, options)
    assert torch.equal(*(o.state[model.weight]["master"] for model, o in (first, second)))
    assert torch.equal(*(train("alone", "schedule", *pair, 5) for pair in (first, second)))


@in_one_process
def test_a_distributed_checkpoint_from_before_master_copies_loads(tmp_path):
    (model, optimizer), second = in_half(), in_half()
    train("alone", "schedule", model, optimizer, 3)
    weights, state = get_state_dict(model, optimizer)
    for name, entry in state["state"].items():
        # As an earlier release wrote it: all in half precision, and with z⁻ as the memory.
        assert "master" not in entry
        entry["memory"] = entry.get("point", weights[name]) - entry["memory"]
        entry |= {key: x.real.bfloat16() for key, x in entry.items() if torch.is_tensor(x)}
        entry |= {"has_memory": 1, "mode": 1}
    dcp.save({"model": weights, "optimizer": state}, checkpoint_id=tmp_path)
    load(*second, tmp_path)
    assert second[1].evaluations == 3
    ends = (train("alone", "schedule", *pair, 5) for pair in ((model, optimizer), second))
    torch.testing.assert_close(*ends, rtol=0, atol=0.05)


def test_an_earlier_release_knows_no_mode_of_a_state_that_it_would_misread():
    model, optimizer = made("alone", "schedule")
    train("alone", "schedule", model, optimizer, 3)
    assert optimizer.state_dict()["state"][0]["mode"] not in range(5)


@in_one_process
def test_a_distributed_checkpoint_loads_into_an_optimizer_that_has_run(tmp_path):
    run = "guard-holds"
    first = made("alone", run)
    train("alone", run, *first, 5)
    save(*first, tmp_path)
    # After one step, the point before it is also the best.
    second = made("alone", run)
    train("alone", run, *second, 1)
    load(*second, tmp_path)
    assert torch.equal(train("alone", run, *second, 5), train("alone", run, *first, 5))


@in_one_process
def test_a_distributed_checkpoint_resumes_with_a_frozen_parameter(tmp_path):
    first, second = made("alone", "schedule"), made("alone", "schedule")
    for model, _ in first, second:
        model.weight.requires_grad_(False).fill_(0.5)
    train("alone", "schedule", *first, 6)
    save(*first, tmp_path)
    load(*second, tmp_path)
    assert torch.equal(*(train("alone", "schedule", *pair, 5) for pair in (first, second)))


@pytest.mark.parametrize("run", ["schedule", "guard-holds"])
@pytest.mark.parametrize("frozen", ["weight", "bias"])
@pytest.mark.parametrize("own_steps", [0, 2, 9])
def test_a_full_state_resumes_with_a_frozen_parameter(run, frozen, own_steps):
    """PyTorch leaves the frozen parameter the entry that the loading optimizer had."""
    first, second = made("alone", run), made("alone", run)
    for pair, value, steps in (first, 0.5, 6), (second, -1, own_steps):
        getattr(pair[0], frozen).requires_grad_(False).fill_(value)
        for _ in range(steps):
            train("alone", run, *pair, 1)
    options = StateDictOptions(full_state_dict=True)
    weights, state = copy.deepcopy(get_state_dict(*first, options=options))
    set_state_dict(*second, model_state_dict=weights, optim_state_dict=state, options=options)
    assert second[1].evaluations == 6
    assert torch.equal(*(train("alone", run, *pair, 5) for pair in (first, second)))


@in_one_process
def test_a_distributed_checkpoint_that_would_lose_a_vector_is_refused(tmp_path):
    pair, model = made("alone", "guard-holds"), wrapped("alone")
    train("alone", "guard-holds", *pair, 3)
    save(*pair, tmp_path)
    other = ExtraPoint(model.parameters(), cases()["projection"]["cocktail"])
    with pytest.raises(ValueError, match=r"lacks the vector point.*the cocktail that was saved"):
        load(model, other, tmp_path)


if __name__ == "__main__":
    work(int(sys.argv[1]), Path(sys.argv[2]))
