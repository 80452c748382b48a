"""A cocktail as a PyTorch optimizer."""

import json
import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ._cocktail import Cocktail, CocktailLike
from ._inputs.doubles import Array, doubles, is_vector
from ._inputs.unknowns import Unknowns
from ._plan import Plan, not_covered
from ._scaling import read_diagonal
from ._term import SetLike, Term, statement
from ._torch import gradients, in_place, rates
from ._torch import state as saving
from ._torch.blocks import Blocks
from ._torch.model import Layout, Model
from ._torch.precision import HALF
from ._torch.run import Runner
from ._torch.shards import refuse_pieces, whole
from ._torch.state import Mode, Progress
from ._torch.step import ONE_EVALUATION, Step
from ._trips import note_trips

__all__ = ["ExtraPoint"]

_RECIPE = ("format", "scheme", "parameters", "guarantee", "guard")
_RECIPE_IF_GIVEN = ("scaling", "problem", "schedule", "at_horizon")

_CHANGED_LR = (
    "A group's lr is no longer the cocktail's, so its guarantee no longer holds. To keep the "
    "guarantee, leave lr alone: a cocktail that is tuned with noise or batch_size and a horizon "
    "brings its own schedule."
)


class _Parameters(Unknowns):
    """Numbers for them are flat, shaped like the only one, or a list with a tensor for each."""

    def __init__(self, parameters: list[Tensor]) -> None:
        super().__init__()
        self._shapes = [tuple(parameter.shape) for parameter in parameters]

    def numbers(self, value: Any, place: str) -> Array:
        if isinstance(value, Tensor):
            value = whole(value.detach()).cpu()
        if isinstance(value, list | tuple) and value and all(map(torch.is_tensor, value)):
            parts = [doubles(whole(part.detach()).cpu(), place) for part in value]
            # Any beyond the parameters so far are for groups that will be added.
            for index, (part, shape) in enumerate(zip(parts, self._shapes, strict=False)):
                numbers = Unknowns(shape).numbers(part, f"{place}[{index}]")
                parts[index] = np.broadcast_to(numbers, math.prod(shape))
            return np.concatenate([part.reshape(-1) for part in parts])
        if len(self._shapes) == 1 and not is_vector(doubles(value, place).shape):
            return Unknowns(self._shapes[0]).numbers(value, place)
        return super().numbers(value, place)


class ExtraPoint(torch.optim.Optimizer):
    """Runs a cocktail, with its guard, on all the parameters as one vector.

    F is the gradient of the loss, negated in the groups that have `maximize`. The answer is the
    point that the guarantee speaks of, and lies in the set: the iterate, or under a guard that has
    not tripped the point of least residual so far.

    A cocktail of one evaluation runs in an ordinary loop, `loss.backward(); optimizer.step()`.
    There the parameters hold the point of the next gradient, `eval()` puts the answer into them,
    and `train()` goes back. The step that reaches the cocktail's horizon leaves the answer too.
    Any cocktail runs with `optimizer.step(closure)`, which leaves the answer after each step.

    Each group's `lr` is the α of the next step, and follows a schedule's stages. Changing it
    scales all that group's steps along F, and ends the guarantee.

    The set and the l1 term are the cocktail's, unless a keyword replaces them. They act on all the
    parameters in order, each flattened, and the l1 term is no part of the loss.

    For parameters in half precision, the state and a master copy are kept in float32.

    Args:
        params: Tensors, or groups of them. A group may set `maximize`.
        cocktail: A `Cocktail`, its JSON document, or the path of a file.
        maximize: The default for the groups.
        project: Takes no arguments, and moves the parameters in place to the nearest point of the
            set, which takes the place of the cocktail's. It is called without gradients.
        prox: prox(x, step) takes all the parameters as one flat tensor, and returns the prox of
            step·g there. It takes the place of both the set and l1.
        set: A set as a class has it, only its type, or SciPy's Bounds, in place of the cocktail's.
        l1: A weight, or one for each unknown, in place of the cocktail's. 0 is no term.
        diagonal: That of F's matrix, which a scaling of type jacobi needs. Like `l1`, it may be a
            list with a tensor for each parameter.
        affine: Vouches that the loss is quadratic, and that F's matrix has the guarantee's shape.
            A guarantee with a shape needs it.
        force: Run even if the guarantee does not cover the set, the l1 term or the weights' spread,
            is for minimization and the groups play against each other, or has a shape without
            `affine`.
    """

    # For an optimizer that was pickled whole by an earlier release.
    _affine = False
    _prox: Callable[[Tensor, float], Tensor] | None = None
    # Made at the first step, when all the parameters are known.
    _layout: Layout | None = None
    _warned: frozenset[str] = frozenset()
    # Whether a step may overwrite the state's tensors. A checkpoint may share them.
    _owns_state = False

    def __init__(
        self,
        params: Iterable[Tensor] | Iterable[dict[str, Any]] | Iterable[tuple[str, Tensor]],
        cocktail: CocktailLike,
        *,
        maximize: bool = False,
        project: Callable[[], object] | None = None,
        prox: Callable[[Tensor, float], Tensor] | None = None,
        set: SetLike | None = None,
        l1: Any = None,
        affine: bool = False,
        diagonal: Any = None,
        force: bool = False,
    ) -> None:
        if not isinstance(affine, bool):
            raise TypeError(
                f"affine is of type {type(affine).__name__}, and ExtraPoint checks no matrix. "
                "Give True or False. solve(..., affine=M) checks one."
            )
        cocktail = Cocktail(cocktail)
        cocktail._plan.check_needs_no_engine("ExtraPoint")
        self._plan, self._project, self._force = cocktail._plan, project, force
        self._affine, self._prox = affine, prox
        members = [*_RECIPE, *filter(cocktail.get, _RECIPE_IF_GIVEN)]
        # As text, which every kind of checkpoint carries unchanged.
        recipe = json.dumps({name: cocktail.get(name) for name in members}, default=float)
        lr = rates.own_rate(self._plan, self._plan.parameters)
        super().__init__(params, {"lr": lr, "maximize": maximize, "cocktail": recipe})
        unknowns = _Parameters(self._parameters())
        stated = statement(unknowns, project=project, prox=prox, set=set, l1=l1)
        if diagonal is not None and self._plan.scaling and not self._plan.scaling.fixed:
            stated["diagonal"] = read_diagonal(unknowns.numbers(diagonal, "diagonal")).tolist()
        has_own = "scaling" in members or "problem" in members
        if has_own or any(x is not None for x in (prox, set, l1)):
            for settings in self.defaults, *self.param_groups:
                settings["problem"] = json.dumps(stated)
        self._problem(self._plan, self.defaults)

    @property
    def evaluations(self) -> int:
        """The gradients that the iterations have used so far, as the guarantee counts them."""
        return saving.evaluations_in(self._numbers())

    @property
    def tripped(self) -> bool:
        """Whether the guard has given up on the tuned tuple, and runs its fallback."""
        return saving.tripped_in(self._numbers()) is not None

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """Takes the parameters' gradients, or calls `closure` for them. Returns its first result.

        The closure computes the loss and calls `backward()`. The gradients of earlier steps are
        cleared before it, and it adds to any others unless it zeroes them. If it raises, or the
        step is refused, the parameters and the optimizer stay as they were.

        Raises:
            TypeError: There is no closure, and the cocktail takes two evaluations.
            RuntimeError: The cocktail has a guard, and the gradients are seen to be noisy. Or
                `eval` was called, and `train` has not been since. Or a CUDA graph is capturing.
        """
        if torch.cuda.is_initialized() and torch.cuda.is_current_stream_capturing():  # type: ignore[no-untyped-call]
            raise RuntimeError(
                "ExtraPoint cannot be captured in a CUDA graph: its count of evaluations, its "
                "stages and its guard are on the host, so a replay would repeat this one step. "
                "Capture only the forward and backward passes, and call step after each replay."
            )
        if not any(group["params"] for group in self.param_groups):
            with torch.enable_grad():
                return closure() if closure else None
        if closure is None and self._plan.parameters.evaluations == 2:
            raise TypeError(
                "This cocktail takes gradients at two points in each iteration. Give step a "
                f"closure that computes the loss and calls backward(), or use {ONE_EVALUATION}."
            )
        runner = self._runner()
        if runner.plan is not self._plan:
            self._warn_once(_CHANGED_LR)
        with torch.no_grad():
            if closure is None and self._step_in_place(runner):
                return None
            held = runner.model.read(self._master_in(runner))
            step = Step(runner, held, closure)
            try:
                held = self._move(runner, held, step.take)
            finally:
                runner.model.write(held)
                gradients.mark_as_used(runner.model.parameters)
        for message in step.warnings:
            self._warn_once(message)
        return step.losses[0] if step.losses else None

    def train(self) -> None:
        """Moves the parameters to the point of the next gradient, where steps then leave them.

        Before the first step, that is the start's projection on the set. The answer stays at the
        horizon, and with a cocktail of two evaluations. It lets `step` run again after `eval`.
        """
        if self._plan.parameters.evaluations == 2:
            if self._mode().is_eval:
                self._enter(Mode.CLOSURE)
        elif self._mode() not in (Mode.TRAIN, Mode.HORIZON):
            self._enter(Mode.HORIZON if self._is_at_horizon() else Mode.TRAIN)

    def eval(self) -> None:
        """Moves the parameters to the answer, to evaluate or save the model.

        `step` then raises an error until `train` is called.
        """
        if not self._mode().is_eval:
            self._enter(Mode.EVAL_AT_HORIZON if self._is_at_horizon() else Mode.EVAL)

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        """Adds a group, before the first step."""
        if self.evaluations:
            raise RuntimeError("The run has begun. Make a new ExtraPoint for more parameters.")
        for name in "lr", "momentum", "weight_decay", "cocktail", "problem":
            if name in param_group and param_group[name] != self.defaults.get(name):
                raise ValueError(
                    f"A group sets {name}, but one cocktail decides the steps of all. Remove it, "
                    "and put any penalty into the loss."
                )
        super().add_param_group(param_group)
        try:
            if any(not p.is_floating_point() for p in self.param_groups[-1]["params"]):
                raise TypeError("A parameter is complex or an integer. Give real tensors.")
            self._check_covered(self._plan, self.param_groups)
        except (TypeError, ValueError):
            self.param_groups.pop()
            raise
        self._layout = None
        added = self.param_groups[-1]["params"]
        gradients.mark_as_used(added)
        # With an empty state, a distributed checkpoint would take a step to fill it.
        blank = saving.blank(self._plan)
        self.state.update({p: saving.loaded(self._plan, blank, {}, p) for p in added})

    def state_dict(self) -> dict[str, Any]:
        """The run and its cocktail. The names in it are the same before and after any step."""
        packed, self._owns_state = super().state_dict(), False
        indices = [index for group in packed["param_groups"] for index in group["params"]]
        for index, parameter in zip(indices, self._parameters(), strict=True):
            if packed["state"].get(index):
                packed["state"][index] = saving.saved(self._plan, packed["state"][index], parameter)
        return packed

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        """Resumes a run exactly, with its cocktail, set, l1 and weights. Load the model's too."""
        groups = state_dict["param_groups"]
        if "cocktail" not in groups[0]:
            raise ValueError("This is the state of another kind of optimizer. Start without it.")
        plan = Cocktail(json.loads(groups[0]["cocktail"]))._plan
        # A state that says nothing of its problem goes on with this optimizer's.
        texts = self.defaults | groups[0]
        texts = {name: texts[name] for name in ("cocktail", "problem") if name in texts}
        if not plan.knows_set and "problem" in self.defaults:
            # So does one whose cocktail was stored without its set, if it has none of its own.
            stated, ours = json.loads(texts["problem"]), json.loads(self.defaults["problem"])
            texts["problem"] = json.dumps(stated | {"set": stated["set"] or ours["set"]})
        self._problem(plan, texts)
        self._check_covered(plan, groups)
        # PyTorch refuses groups of other sizes, below.
        keys = (key for group in groups for key in group["params"])
        parameters = dict(zip(keys, self._parameters(), strict=False))
        trained = [key for key, parameter in parameters.items() if parameter.requires_grad]
        entries = saving.of_one_run(state_dict["state"], trained)
        numbers = saving.loaded_numbers(plan, list(entries.values()))
        # PyTorch would round these entries to their parameters' type.
        halves = {
            p: entries.pop(key, {})
            for key, p in parameters.items()
            if p.dtype in HALF or saving.has_master(entries.get(key, {}))
        }
        super().load_state_dict({**state_dict, "state": entries})
        self.state.update(halves)
        self._plan, self._layout = plan, None
        for settings in self.defaults, *self.param_groups:
            settings.update(texts)
        self._settle(numbers)

    def __getstate__(self) -> dict[str, Any]:
        names = "_plan", "_project", "_prox", "_affine", "_force"
        return {**super().__getstate__(), **{name: getattr(self, name) for name in names}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        # Loading a state comes here too, without a plan.
        if "_plan" in state:
            # An earlier release's plan lacks what this one reads from the cocktail.
            self._plan = Cocktail(json.loads(self.defaults["cocktail"]))._plan
            self._settle(saving.loaded_numbers(self._plan, list(self.state.values())))

    def _problem(
        self, plan: Plan, settings: dict[str, Any], size: int | None = None
    ) -> tuple[Term, Array | None]:
        """The term and the weights, checked as far as they can be while `size` is not known."""
        own = statement(Unknowns(), project=self._project, prox=self._prox, set=None, l1=None)
        stated = json.loads(settings["problem"]) if "problem" in settings else own
        if stated["function"] != own["function"]:
            had = f"{stated['function']}=" if stated["function"] else "neither project= nor prox="
            raise ValueError(
                f"The state is of a run with {had}, and a state holds no function. Make this "
                "optimizer in the same way."
            )
        term = plan.checked_term(stated, self._force)
        scaling, diagonal = plan.scaling, stated.get("diagonal")
        if scaling is None:
            return term, None
        if not (entries := scaling.fixed or diagonal):
            raise ValueError(
                "The cocktail's scaling is jacobi, which takes its weights from each problem's "
                "diagonal. Give that of F's matrix as diagonal=."
            )
        weights = scaling.weights(term, size or len(entries), diagonal)
        if (reason := scaling.objection(weights)) and not self._force:
            raise not_covered(reason)
        return term, weights

    def _check_covered(self, plan: Plan, groups: list[dict[str, Any]]) -> None:
        is_game = len({bool(group["maximize"]) for group in groups if group["params"]}) == 2
        if is_game and plan.minimization and not self._force:
            raise not_covered("it is for minimization, and only some of the groups maximize")
        if plan.shape and not (self._affine or self._force):
            raise not_covered(
                "it is for affine operators of one shape, and the loss may not be quadratic",
                "If it is, and its matrix has that shape, give affine=True. If not, tune a "
                "cocktail with assume='constants'",
            )

    def _parameters(self) -> list[Tensor]:
        return [parameter for group in self.param_groups for parameter in group["params"]]

    def _numbers(self) -> saving.Entry:
        return next(filter(None, self.state.values()), None) or saving.blank(self._plan)

    def _mode(self) -> Mode:
        return saving.mode_in(self._numbers())

    def _is_at_horizon(self) -> bool:
        if self._mode() is Mode.CLOSURE:
            return self.evaluations == self._plan.horizon
        return self._mode() in (Mode.HORIZON, Mode.EVAL_AT_HORIZON)

    def _own_rate(self) -> float:
        """The `lr` of the tuple that runs next."""
        plan, evaluations = self._plan, self._numbers()["evaluations"]
        if plan.guard and self.tripped:
            return rates.own_rate(plan, plan.guard.fallback)
        return rates.own_rate(plan, plan.stage_at(evaluations)[0])

    def _settle(self, numbers: saving.Entry) -> None:
        """Completes a state that was loaded. That of the first release has no `lr`."""
        self._owns_state = False
        for p in self._parameters():
            self.state[p] = saving.loaded(self._plan, numbers, self.state[p], p)
        self.defaults["lr"] = rates.own_rate(self._plan, self._plan.parameters)
        for group in self.param_groups:
            group.setdefault("lr", self._own_rate())

    def _runner(self) -> Runner:
        if self._layout is None:
            parameters = self._parameters()
            if self._plan.guard or self._plan.scaling:
                refuse_pieces(parameters, "A guard" if self._plan.guard else "A scaling")
            size = sum(parameter.numel() for parameter in parameters)
            self._layout = Layout(parameters, *self._problem(self._plan, self.defaults, size))
        model = Model(self.param_groups, self._layout, self._project, self._prox)
        factors = rates.factors(self.param_groups, self._own_rate())
        is_own = factors.count(1) == len(factors)
        return Runner(model, self._plan if is_own else rates.rescaled(self._plan, factors))

    def _master_in(self, runner: Runner) -> Callable[[int], Tensor | None]:
        return lambda index: self.state[runner.model.parameters[index]].get(saving.MASTER)

    def _recall(self, runner: Runner, held: Blocks) -> Progress:
        entries = [self.state[p] or saving.blank(self._plan) for p in runner.model.parameters]
        return saving.recalled(self._plan, entries, held)

    def _store(self, runner: Runner, progress: Progress, held: Blocks) -> None:
        model, rate = runner.model, self._own_rate()
        note_trips(progress.state.tripped_at is not None and not self.tripped)
        # New dicts, so that a state_dict taken earlier stays as it was.
        entries = saving.stored(self._plan, progress, held, model.halves)
        self.state.update(zip(model.parameters, entries, strict=True))
        rates.follow(self.param_groups, rate, self._own_rate())

    def _move(self, runner: Runner, held: Blocks, change: Callable[[Progress], Progress]) -> Blocks:
        """Applies `change` to the run, and returns what the parameters are then to hold."""
        progress = change(runner.resumed(self._recall(runner, held), held))
        placed, self._owns_state = runner.placed(progress), False
        self._store(runner, progress, placed)
        return placed

    def _step_in_place(self, runner: Runner) -> bool:
        """Takes the step if it is of the usual kind, and says whether it was."""
        model = runner.model
        if not (model.is_free and model.has_gradient):
            return False
        held = model.live(self._master_in(runner))
        progress = self._recall(runner, held)
        if not in_place.is_usual(runner, progress):
            return False
        progress = progress if self._owns_state else in_place.owned(progress, held)
        if (following := in_place.step(runner, progress, held)) is None:
            return False
        self._store(runner, following, held)
        self._owns_state = True
        model.write(held)
        gradients.mark_as_used(model.parameters)
        return True

    def _enter(self, mode: Mode) -> None:
        if not self._parameters():
            return
        runner = self._runner()
        with torch.no_grad():
            held = runner.model.read(self._master_in(runner))
            try:
                held = self._move(runner, held, lambda progress: replace(progress, mode=mode))
            finally:
                runner.model.write(held)

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned |= {message}
            # Past this method, `step`, and the wrapper that PyTorch puts around it.
            warnings.warn(message, stacklevel=4)
