"""A run between two steps, and how an optimizer's `state` holds it.

A distributed checkpoint is loaded into the tensors of a new optimizer's state, and only under the
names that this has. So the names depend on the cocktail alone, never on how far the run has come,
and each value is a tensor of its own, an int or a float.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, TypeAlias

import torch
from torch import Tensor

from .._plan import Five, Plan
from .._running.iteration import Run, State, begin, is_watched, next_tuple
from .._running.scheme import Record
from .blocks import Blocks
from .noise import NoiseCheck
from .precision import HALF, wide

Entry: TypeAlias = dict[str, Any]
"""One parameter's state: its part of each vector, and a copy of all the run's numbers."""

_NEVER = -1
_RESIDUALS = "first", "least", "latest"
_VALUES_OF_F = "opening", "half"

MASTER = "master"
"""What a parameter in half precision holds, before rounding. No other has this name.

A checkpoint has it as the imaginary part of `opening`. Under a name of its own, a distributed
checkpoint from before there were master copies would lack it, and PyTorch would refuse that one.
Its real numbers load with an imaginary part of 0, which gives way to the parameter's own value.
"""

_WITH_MOTION = 100
"""Is added to `mode` where `memory` is z − z⁻. An earlier release would take that for z⁻, and now
fails on the mode. A new name for the vector would keep older distributed checkpoints from loading.
"""


class _Memory(IntEnum):
    """What the vectors `memory` and `point` are. Checkpoints store this as `has_memory`."""

    NONE = 0
    POINT = 1
    """v and x. For five parameters, earlier releases stored z⁻ and z."""
    MOTION = 2
    """z − z⁻ and z."""
    MOTION_AT_EXTRA_POINT = 3
    """z − z⁻ and h."""


class Mode(IntEnum):
    """What the parameters hold between steps. Checkpoints store these numbers."""

    CLOSURE = 0
    """The answer. A step calls its closure at points of its own."""
    TRAIN = 1
    """The point of the next gradient. A step takes that one gradient."""
    HORIZON = 2
    """The answer, since training has come to the horizon."""
    EVAL = 3
    """The answer, since `eval` has paused training."""
    EVAL_AT_HORIZON = 4
    """The answer, since `eval` was called at the horizon, where `train` leaves it in place."""

    @property
    def is_eval(self) -> bool:
        return self in (Mode.EVAL, Mode.EVAL_AT_HORIZON)


@dataclass(frozen=True)
class Progress:
    state: State[Blocks]
    mode: Mode = Mode.CLOSURE
    half: Blocks | None = None
    """The first value of F of an iteration that waits for its second."""
    unused: int = 0
    """Steps in training whose gradient went into no iteration."""
    check: NoiseCheck = field(default_factory=NoiseCheck)
    extra: Blocks | None = None
    """h, after a step in place. It stands for the run's point until `Runner.resumed` finds z."""

    @property
    def evaluations(self) -> int:
        return self.state.evaluations + (self.half is not None)


def _vector_names(plan: Plan) -> list[str]:
    """Those of all the vectors that a run of this plan may have to keep."""
    names, trains = ["memory", "opening"], plan.parameters.evaluations == 1
    tuples = [plan.parameters, *(stage.parameters for stage in plan.schedule)]
    if plan.guard or (trains and any(isinstance(p, Five) and p.beta for p in tuples)):
        names.append("point")
    if plan.guard:
        names.append("best")
    if plan.guard and trains and plan.guard.fallback.evaluations == 2:
        names.append("half")
    return names


def _numbers(progress: Progress) -> Entry:
    state, record, check = progress.state, progress.state.record, progress.check
    return {
        "evaluations": state.evaluations,
        "tripped_at": _NEVER if state.tripped_at is None else state.tripped_at,
        **{name: getattr(record, name) if record else check.first for name in _RESIDUALS},
        "mode": int(progress.mode),
        "unused": progress.unused,
        "reference": check.reference,
        "idle": check.idle,
        "patience": check.patience,
        "due": int(check.due),
    }


def blank(plan: Plan) -> Entry:
    """What every parameter's state has before the first step."""
    return _entries(plan, Progress(begin(Blocks([]))), {}, 1)[0]


def stored(plan: Plan, progress: Progress, held: Blocks, halves: list[int]) -> list[Entry]:
    """Each parameter's state, for when the parameters hold `held`, those at `halves` rounded."""
    state, run = progress.state, progress.state.run
    record = state.record if is_watched(plan, state) else None
    point = progress.extra or run.point
    # A guard must know if the parameters are changed, until its fallback has begun.
    is_compared = record or state.tripped_at == state.evaluations
    vectors = {
        "memory": run.memory,
        "opening": run.opening,
        "point": point if is_compared or point is not held else None,
        "best": record.best if record else None,
        "half": progress.half,
    }
    entries = _entries(plan, progress, vectors, len(held.tensors))
    for index in halves:
        entries[index][MASTER] = held.tensors[index]
    return entries


def _entries(
    plan: Plan, progress: Progress, vectors: Mapping[str, Blocks | None], count: int
) -> list[Entry]:
    kept = {name: vectors.get(name) for name in _vector_names(plan)}
    common = _numbers(progress) | {f"has_{name}": int(x is not None) for name, x in kept.items()}
    if kept["memory"] and isinstance(next_tuple(plan, progress.state), Five):
        form = _Memory.MOTION_AT_EXTRA_POINT if progress.extra else _Memory.MOTION
        common["has_memory"] = int(form)
        common["mode"] += _WITH_MOTION
    common |= dict.fromkeys(kept)
    entries = [common.copy() for _ in range(count)]
    for name, x in kept.items():
        for entry, tensor in zip(entries, x.tensors if x else (), strict=False):
            entry[name] = tensor
    return entries


def evaluations_in(entry: Entry) -> int:
    return int(entry["evaluations"] + entry.get("has_half", 0))


def mode_in(entry: Entry) -> Mode:
    return Mode(entry["mode"] % _WITH_MOTION)


def tripped_in(entry: Entry) -> int | None:
    return None if entry["tripped_at"] == _NEVER else int(entry["tripped_at"])


def recalled(plan: Plan, entries: list[Entry], held: Blocks) -> Progress:
    """The run that `stored` gave these entries for."""
    numbers = entries[0]
    form = numbers["has_memory"]
    at_zero = _VALUES_OF_F if form == _Memory.POINT else ("memory", *_VALUES_OF_F)

    def vector(name: str) -> Blocks | None:
        if not numbers.get(f"has_{name}"):
            return None
        # A distributed checkpoint drops the state of a frozen parameter, which has not moved.
        at_rest = torch.zeros_like if name in at_zero else torch.clone
        return Blocks(
            at_rest(tensor) if entry[name] is None else entry[name]
            for entry, tensor in zip(entries, held.tensors, strict=True)
        )

    best = vector("best")
    record = Record(best, *(numbers[name] for name in _RESIDUALS)) if best else None
    run = Run(vector("point") or held, vector("memory"), vector("opening"))
    names = "reference", "first", "idle", "patience"
    check = NoiseCheck(**{name: numbers[name] for name in names}, due=bool(numbers["due"]))
    state = State(run, record, numbers["evaluations"], tripped_in(numbers))
    if run.memory and form == _Memory.POINT and isinstance(next_tuple(plan, state), Five):
        state = replace(state, run=replace(run, memory=run.point - run.memory))
    extra = run.point if form == _Memory.MOTION_AT_EXTRA_POINT else None
    return Progress(state, mode_in(numbers), vector("half"), numbers["unused"], check, extra)


def _names_for(plan: Plan, parameter: Tensor) -> list[str]:
    return _vector_names(plan) + [MASTER] * (parameter.dtype in HALF)


def saved(plan: Plan, entry: Entry, parameter: Tensor) -> Entry:
    """An entry for a checkpoint, with a tensor of its own under each vector's name."""
    entry, seen = dict(entry), set()
    is_motion = entry["has_memory"] >= _Memory.MOTION
    for name in _names_for(plan, parameter):
        if entry.get(name) is None:
            entry[name] = parameter.detach().to(wide(parameter), copy=True)
            if name in _VALUES_OF_F or (name == "memory" and is_motion):
                entry[name].zero_()
        elif id(entry[name]) in seen:
            entry[name] = entry[name].clone()
        seen.add(id(entry[name]))
    if MASTER in entry:
        pairs = torch.stack([entry["opening"], entry.pop(MASTER)], dim=entry["opening"].ndim)
        entry["opening"] = torch.view_as_complex(pairs)
    return entry


def of_one_run(entries: Mapping[Any, Entry], trained: list[Any]) -> dict[Any, Entry]:
    """The entries that are the checkpoint's. `trained` has the keys of the unfrozen parameters.

    For a frozen parameter, PyTorch may hand back the entry that the loading optimizer had, which
    is blank or from another moment.
    """

    def numbers(entry: Entry) -> dict[str, str]:
        # As text, in which a residual that is NaN equals itself.
        return {name: repr(x) for name, x in entry.items() if not isinstance(x, Tensor)}

    trusted = next(filter(None, map(entries.get, trained)), None)
    if trusted is None:
        return dict(entries)
    return {key: entry for key, entry in entries.items() if numbers(entry) == numbers(trusted)}


def loaded_numbers(plan: Plan, entries: list[Entry]) -> Entry:
    """What the entries of a checkpoint, of this release or the first, have in common."""
    entry, names = next(filter(None, entries), {}), _vector_names(plan)
    numbers = blank(plan) | {name: entry[name] for name in entry if name not in (*names, MASTER)}
    if "mode" not in entry:
        numbers |= {f"has_{name}": int(name in entry) for name in names}
        numbers |= zip(_RESIDUALS, numbers.pop("residuals", ()), strict=False)
        if numbers["tripped_at"] is None:
            numbers["tripped_at"] = _NEVER
    elif missing := [name for name in names if name not in entry]:
        raise ValueError(
            f"The state lacks the vector {missing[0]}, which its cocktail needs. A distributed "
            "checkpoint fills only what the optimizer has already, so make the optimizer with "
            "the cocktail that was saved."
        )
    return numbers


def has_master(entry: Entry) -> bool:
    """Whether a checkpoint's entry holds a master copy."""
    return isinstance(opening := entry.get("opening"), Tensor) and opening.is_complex()


def loaded(plan: Plan, numbers: Entry, entry: Entry, parameter: Tensor) -> Entry:
    """One parameter's state from a checkpoint, without the tensors that only kept a place."""
    own = dict(numbers)
    if has_master(entry):
        both = entry["opening"]
        opening, master = (part.clone() for part in torch.view_as_real(both).unbind(both.ndim))
        entry = entry | {"opening": opening, MASTER: master}
    for name in _names_for(plan, parameter):
        tensor = entry.get(name) if numbers.get(f"has_{name}", name == MASTER) else None
        own[name] = None if tensor is None else tensor.to(parameter.device, wide(parameter))
    return own
