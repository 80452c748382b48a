"""A cocktail as a PyTorch optimizer."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor

from ._cocktail import Cocktail, CocktailLike
from ._iteration import Record, Run, State, advance, answer, begin, is_watched
from ._plan import Plan, not_covered
from ._scaling import Array, read_diagonal
from ._term import SetLike, Term, restated, statement
from ._torch_model import Blocks, Layout, Model

__all__ = ["ExtraPoint"]

_RECIPE = ("format", "scheme", "parameters", "guarantee", "guard")
_RECIPE_IF_GIVEN = ("scaling", "problem")


def _flat(numbers: Any) -> Any:
    """A tensor, or a list with one for each parameter, as one array. Anything else stays."""
    if isinstance(numbers, Tensor):
        return numbers.detach().cpu().double().numpy()
    if isinstance(numbers, list | tuple) and {isinstance(x, Tensor) for x in numbers} == {True}:
        return _flat(torch.cat([x.detach().cpu().double().reshape(-1) for x in numbers]))
    return numbers


class ExtraPoint(torch.optim.Optimizer):
    """Runs a cocktail, with its guard, on all the parameters as one vector.

    F is the gradient of the loss, negated in the groups that have `maximize`. After each step the
    parameters hold the point that the guarantee speaks of. Under a guard that has not tripped,
    that is the point of least residual so far, so a step may leave them as they were. It always
    lies in the set, though scheme `unprojected` calls the closure at points outside.

    The set and the l1 term are the cocktail's, if it carries them. They act on all the parameters
    in order, each flattened, and the l1 term is no part of the loss.

    Args:
        params: Tensors, or groups of them. A group may set `maximize`.
        cocktail: A `Cocktail`, its JSON document, or the path of a file.
        maximize: The default for the groups.
        project: Takes no arguments, and moves the parameters in place to the nearest point of the
            set, which takes the place of the cocktail's. It is called without gradients.
        prox: prox(x, step) takes all the parameters as one flat tensor, and returns the prox of
            step·g there. It takes the place of both the set and l1.
        set: A set as the service takes it, or only its type, in place of the cocktail's.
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
        self._plan, self._project, self._force = cocktail._plan, project, force
        self._affine, self._prox = affine, prox
        stated = statement(project=project, prox=prox, set=set, l1=_flat(l1))
        if diagonal is not None and self._plan.scaling and not self._plan.scaling.fixed:
            stated["diagonal"] = read_diagonal(_flat(diagonal)).tolist()
        members = [*_RECIPE, *filter(cocktail.get, _RECIPE_IF_GIVEN)]
        # As text, which every kind of checkpoint carries unchanged.
        recipe = json.dumps({name: cocktail.get(name) for name in members}, default=float)
        defaults = {"maximize": maximize, "cocktail": recipe}
        if len(members) > len(_RECIPE) or any(x is not None for x in (prox, set, l1)):
            defaults["problem"] = json.dumps(stated)
        self._problem(self._plan, defaults)
        super().__init__(params, defaults)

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
        if self._layout is None:
            parameters = [p for group in self.param_groups for p in group["params"]]
            size = sum(parameter.numel() for parameter in parameters)
            self._layout = Layout(parameters, *self._problem(self._plan, self.defaults, size))
        model = Model(self.param_groups, closure, self._layout, self._project, self._prox)
        with torch.no_grad():
            held = model.read()
            try:
                state = self._recall(model, held) if self.evaluations else begin(model.start(held))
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

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        """Resumes a run exactly, with its cocktail, set, l1 and weights. Load the model's too."""
        groups = state_dict["param_groups"]
        if "cocktail" not in groups[0]:
            raise ValueError("This is the state of another kind of optimizer. Start without it.")
        plan = Cocktail(json.loads(groups[0]["cocktail"]))._plan
        # A state that says nothing of its problem goes on with this optimizer's.
        texts = self.defaults | groups[0]
        texts = {name: texts[name] for name in ("cocktail", "problem") if name in texts}
        self._problem(plan, texts)
        self._check_covered(plan, groups)
        super().load_state_dict(state_dict)
        self._plan, self._layout = plan, None
        for settings in self.defaults, *self.param_groups:
            settings.update(texts)

    def __getstate__(self) -> dict[str, Any]:
        names = "_plan", "_project", "_prox", "_affine", "_force"
        return {**super().__getstate__(), **{name: getattr(self, name) for name in names}}

    def _problem(
        self, plan: Plan, settings: dict[str, Any], size: int | None = None
    ) -> tuple[Term, Array | None]:
        """The term and the weights, checked as far as they can be while `size` is not known."""
        own = statement(project=self._project, prox=self._prox, set=None, l1=None)
        stated = json.loads(settings["problem"]) if "problem" in settings else own
        if stated["function"] != own["function"]:
            had = f"{stated['function']}=" if stated["function"] else "neither project= nor prox="
            raise ValueError(
                f"The state is of a run with {had}, and a state holds no function. Make this "
                "optimizer in the same way."
            )
        term, scaling, diagonal = restated(plan.term, stated), plan.scaling, stated.get("diagonal")
        plan.check_term(term, self._force)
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

    def _remember(self, model: Model, state: State[Blocks]) -> None:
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

    def _recall(self, model: Model, held: Blocks) -> State[Blocks]:
        counters = self._counters()

        def vector(name: str) -> Blocks:
            return Blocks(self.state[parameter][name] for parameter in model.parameters)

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
