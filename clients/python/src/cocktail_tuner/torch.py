"""A cocktail as a PyTorch optimizer."""

import json
import math
from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor

from ._cocktail import Cocktail, CocktailLike
from ._iteration import Record, Run, State, advance, answer, begin, is_watched
from ._plan import Plan, not_covered

__all__ = ["ExtraPoint"]

_RECIPE = ("format", "scheme", "parameters", "guarantee", "guard")


class _Blocks:
    """One vector, held as a tensor for each parameter."""

    def __init__(self, tensors: Iterable[Tensor]) -> None:
        self.tensors = list(tensors)

    def __add__(self, other: "_Blocks") -> "_Blocks":
        return _Blocks(map(torch.add, self.tensors, other.tensors))

    def __sub__(self, other: "_Blocks") -> "_Blocks":
        return _Blocks(map(torch.sub, self.tensors, other.tensors))

    def __rmul__(self, factor: float) -> "_Blocks":
        return _Blocks(factor * tensor for tensor in self.tensors)


class _Model:
    """A closure and a projection as a problem. Each is called with the parameters at its point."""

    def __init__(
        self,
        groups: list[dict[str, Any]],
        closure: Callable[[], Any],
        project: Callable[[], object] | None,
    ) -> None:
        self.parameters: list[Tensor] = [p for group in groups for p in group["params"]]
        self._signs = [-1 if group["maximize"] else 1 for group in groups for _ in group["params"]]
        self._closure, self._project = closure, project
        self.losses: list[Any] = []

    def read(self) -> _Blocks:
        return _Blocks(parameter.detach().clone() for parameter in self.parameters)

    def write(self, x: _Blocks) -> None:
        for parameter, tensor in zip(self.parameters, x.tensors, strict=True):
            parameter.copy_(tensor)

    def evaluate(self, x: _Blocks) -> _Blocks:
        self.write(x)
        for parameter in self.parameters:
            parameter.grad = None
        with torch.enable_grad():
            self.losses.append(self._closure())
        if all(parameter.grad is None for parameter in self.parameters):
            raise RuntimeError("The closure left no gradient. It must call backward() on the loss.")
        return _Blocks(
            torch.zeros_like(parameter)
            if parameter.grad is None
            else sign * parameter.grad.to_dense()
            for parameter, sign in zip(self.parameters, self._signs, strict=True)
        )

    def project(self, x: _Blocks) -> _Blocks:
        if self._project is None:
            return x
        self.write(x)
        returned = self._project()
        if isinstance(returned, Tensor) and not any(
            returned.untyped_storage().data_ptr() == parameter.untyped_storage().data_ptr()
            for parameter in self.parameters
        ):
            raise RuntimeError(
                "project returned a new tensor. It must change the parameters in place, "
                "as clamp_ does and clamp does not."
            )
        return self.read()

    def norm(self, x: _Blocks) -> float:
        # Squares overflow early in half precision.
        wide = (tensor.to(torch.promote_types(tensor.dtype, torch.float32)) for tensor in x.tensors)
        return math.hypot(*(float(torch.linalg.vector_norm(tensor)) for tensor in wide))


class ExtraPoint(torch.optim.Optimizer):
    """Runs a cocktail, with its guard, on all the parameters as one vector.

    F is the gradient of the loss, negated in the groups that have `maximize`. After each step the
    parameters hold the point that the guarantee speaks of. Under a guard that has not tripped,
    that is the point of least residual so far, so a step may leave them as they were. It always
    lies in the set, though scheme `unprojected` calls the closure at points outside.

    Args:
        params: Tensors, or groups of them. A group may set `maximize`.
        cocktail: A `Cocktail`, its JSON document, or the path of a file.
        maximize: The default for the groups.
        project: Takes no arguments, and moves the parameters in place to the nearest point of the
            set. It is called without gradients.
        affine: Vouches that the loss is quadratic, and that F's matrix has the guarantee's shape.
            A guarantee with a shape needs it.
        force: Run even if the guarantee is for a free set and there is a projection, is for
            minimization and the groups play against each other, or has a shape without `affine`.
    """

    # For an optimizer that was pickled whole before there were shapes.
    _affine = False

    def __init__(
        self,
        params: Iterable[Tensor] | Iterable[dict[str, Any]] | Iterable[tuple[str, Tensor]],
        cocktail: CocktailLike,
        *,
        maximize: bool = False,
        project: Callable[[], object] | None = None,
        affine: bool = False,
        force: bool = False,
    ) -> None:
        if not isinstance(affine, bool):
            raise TypeError(
                f"affine is of type {type(affine).__name__}, and ExtraPoint checks no matrix. "
                "Give True or False. solve(..., affine=M) checks one."
            )
        cocktail = Cocktail(cocktail)
        self._plan, self._project, self._force = cocktail._plan, project, force
        self._affine = affine
        # As text, which every kind of checkpoint carries unchanged.
        recipe = json.dumps({name: cocktail.get(name) for name in _RECIPE}, default=float)
        super().__init__(params, {"maximize": maximize, "cocktail": recipe})

    @property
    def evaluations(self) -> int:
        """Calls of the closure so far."""
        return int(self._counters().get("evaluations", 0))

    @property
    def tripped(self) -> bool:
        """Whether the guard has given up on the tuned tuple, and runs its fallback."""
        return self._counters().get("tripped_at") is not None

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """One iteration, which calls `closure` once or twice. Returns what the first call did.

        The closure computes the loss and calls `backward()`; the gradients are cleared before it.
        If it raises, the parameters and the optimizer stay as they were.
        """
        if closure is None:
            raise TypeError(
                "ExtraPoint takes gradients at points of its own. Give step a closure that "
                "computes the loss and calls backward()."
            )
        model = _Model(self.param_groups, closure, self._project)
        with torch.no_grad():
            held = model.read()
            try:
                state = (
                    self._recall(model, held) if self.evaluations else begin(model.project(held))
                )
                state = advance(model, self._plan, state, recording=False)
                self._remember(model, state)
                held = answer(self._plan, state)
            finally:
                model.write(held)
        return model.losses[0]

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        """Adds a group, before the first step."""
        if self.evaluations:
            raise RuntimeError("The run has begun. Make a new ExtraPoint for more parameters.")
        for name in "lr", "momentum", "weight_decay", "cocktail":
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

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        """Resumes a run exactly, with the cocktail that it had. Load the model's state too."""
        groups = state_dict["param_groups"]
        if "cocktail" not in groups[0]:
            raise ValueError("This is the state of another kind of optimizer. Start without it.")
        plan = Cocktail(json.loads(groups[0]["cocktail"]))._plan
        self._check_covered(plan, groups)
        super().load_state_dict(state_dict)
        self._plan, self.defaults["cocktail"] = plan, groups[0]["cocktail"]

    def __getstate__(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("_plan", "_project", "_affine", "_force")}
        return {**super().__getstate__(), **own}

    def _check_covered(self, plan: Plan, groups: list[dict[str, Any]]) -> None:
        if self._project is not None:
            plan.check_projection(self._force)
        is_game = len({bool(group["maximize"]) for group in groups}) == 2
        if is_game and plan.minimization and not self._force:
            raise not_covered("it is for minimization, and only some of the groups maximize")
        if plan.shape and not (self._affine or self._force):
            raise not_covered(
                "it is for affine operators of one shape, and the loss may not be quadratic",
                "If it is, and its matrix has that shape, give affine=True. If not, tune a "
                "cocktail with assume='constants'",
            )

    def _counters(self) -> dict[str, Any]:
        """The run's numbers are in the state of each parameter, beside its tensors."""
        return next((own for own in self.state.values() if own), {})

    def _remember(self, model: _Model, state: State[_Blocks]) -> None:
        counters: dict[str, Any] = {
            "evaluations": state.evaluations,
            "tripped_at": state.tripped_at,
        }
        vectors = {"memory": state.run.memory, "opening": state.run.opening}
        if state.record and is_watched(self._plan, state):
            counters["residuals"] = [state.record.first, state.record.least, state.record.latest]
            vectors |= {"point": state.run.point, "best": state.record.best}
        for index, parameter in enumerate(model.parameters):
            tensors = {name: x.tensors[index] for name, x in vectors.items() if x is not None}
            # A new dict, so that a state_dict taken earlier stays as it was.
            self.state[parameter] = counters | tensors

    def _recall(self, model: _Model, held: _Blocks) -> State[_Blocks]:
        counters = self._counters()

        def vector(name: str) -> _Blocks:
            return _Blocks(self.state[parameter][name] for parameter in model.parameters)

        point, record = held, None
        if "best" in counters:
            point, record = vector("point"), Record(vector("best"), *counters["residuals"])
            if not all(map(torch.equal, held.tensors, record.best.tensors)):
                raise RuntimeError(
                    "The parameters have changed since the last step, which a guard cannot follow. "
                    "Constrain them with project, load the model with its optimizer, or make a "
                    "new ExtraPoint."
                )
        run = Run(point, vector("memory"), vector("opening") if "opening" in counters else None)
        return State(run, record, counters["evaluations"], counters["tripped_at"])
