"""The usual step of an ordinary loop, which copies nothing and waits only for a guard.

With no prox, h = z + β(z − z⁻) can be undone. So the parameters and the motion z − z⁻ are the whole
run, and it follows a caller's change to the parameters without looking for one. Every other step
is left to `Runner`, and whether this is one is known before anything is written.
"""

from dataclasses import replace

from .._plan import Five
from .._running import scheme
from .._running.iteration import Run, State, is_watched, next_run, next_tuple
from .._running.scheme import Multiple
from .blocks import Blocks
from .run import Runner
from .state import Mode, Progress


def is_usual(runner: Runner, progress: Progress) -> bool:
    """Whether the next step is an iteration of one gradient, and neither begins nor ends a run."""
    state, following = progress.state, progress.evaluations + 1
    return (
        progress.mode is Mode.TRAIN
        and next_tuple(runner.plan, state).evaluations == 1
        and state.evaluations not in (0, state.tripped_at)
        and runner.plan.horizon not in (following, following + progress.unused)
        and not progress.check.due
    )


def owned(progress: Progress, held: Blocks) -> Progress:
    """The run with vectors that nothing else refers to: no checkpoint, and no other vector."""

    def clone(x: Blocks | None) -> Blocks | None:
        return x if x is None or x is held else x.clone()

    run, record = progress.state.run, progress.state.record
    extra = clone(progress.extra)
    run = Run(extra or clone(run.point) or held, clone(run.memory), clone(run.opening))
    record = replace(record, best=record.best.clone()) if record else None
    return replace(progress, state=replace(progress.state, run=run, record=record), extra=extra)


def step(runner: Runner, progress: Progress, held: Blocks) -> Progress | None:
    """Moves `held` from h to the next h, unless a guard has more to do than take note."""
    plan, model, state = runner.plan, runner.model, progress.state
    at_h, evaluations = model.value(copy=False), state.evaluations + 1
    record, check, spare = None, progress.check, None
    if is_watched(plan, state):
        assert plan.guard is not None
        assert state.record is not None
        h = runner.wanted(progress)
        if not held.equals(h):
            return None
        # With no prox, the residual is ‖F(h)‖/L.
        record = scheme.noted(model, state.record, h, model.norm(at_h) / plan.lipschitz, False)
        deadline = runner.deadline(evaluations + progress.unused)
        check = check.after(model, state.record, record, [h], has_tripped=False, deadline=deadline)
        if check.due or not scheme.keeps_up(plan.guard, record, evaluations):
            return None
        spare = state.record.best if record.best is h else h

    p, run = next_tuple(plan, state), next_run(plan, state)
    assert isinstance(p, Five)
    held.add_(scheme.back(scheme.to_extra_point(p, run.memory)))
    motion = run.memory or state.run.memory or held.clone()
    motion.assign_(scheme.to_next_point(p, run.memory, at_h, at_h, run.opening))
    opening = None if not p.tau else run.opening.copy_(at_h) if run.opening else at_h.clone()

    state = State(Run(held, motion, opening), record, evaluations, state.tripped_at)
    p, run = next_tuple(plan, state), next_run(plan, state)
    assert isinstance(p, Five)
    held.add_([Multiple(1.0, motion), *scheme.to_extra_point(p, run.memory)])
    # A guard keeps a copy of h, to know of any change to the parameters.
    return replace(progress, state=state, check=check, extra=spare.copy_(held) if spare else held)
