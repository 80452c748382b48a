"""A cocktail as HTML, for a notebook.

Members that running does not need were never checked, so any of them may be missing or odd.
"""

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from html import escape
from typing import Any

from .._inputs.members import is_finite
from .._plan import Plan
from .._splitting import Splitting

_LEFT = ' style="text-align: left"'


def as_html(document: Mapping[str, Any], plan: Plan | Splitting, plot: str | None) -> str:
    if isinstance(plan, Splitting):
        recipe, tables = _splitting_facts(document, plan), []
    else:
        recipe, tables = _facts(document, plan), [_schedule(document), _comparison(document, plan)]
    facts = "".join(
        f"<tr><th{_LEFT}>{escape(label)}</th><td{_LEFT}>{escape(text)}</td></tr>"
        for label, text in (*recipe, *_measurements(document))
    )
    parts = [f"<table>{facts}</table>", *tables]
    if plot:
        # As an image, its style sheet cannot reach the rest of the page.
        source = base64.b64encode(plot.encode()).decode()
        parts.append(
            f'<img src="data:image/svg+xml;base64,{source}" style="max-width: 100%" '
            'alt="Plot of the error against evaluations">'
        )
    return f"<div>{''.join(parts)}</div>"


def _object(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {}


def _objects(value: Any) -> list[Mapping[str, Any]]:
    return [_object(item) for item in value] if isinstance(value, list | tuple) else []


def _number(value: Any, rounding: str = ROUND_HALF_EVEN, digits: int = 4) -> str:
    """A guarantee's numbers are rounded towards the side on which it still holds."""
    if not is_finite(value):
        return "none" if value is None else str(value)
    if isinstance(value, int):
        return str(value)
    rounded = Context(digits, rounding).create_decimal(repr(float(value)))
    return f"{float(rounded):.{max(digits, 6)}g}"


def _rate(rate: Any) -> str:
    """With enough digits to show how far it is from 1."""
    nines = -Decimal(1 - float(rate)).adjusted() - 1 if is_finite(rate) and 0 < rate < 1 else 0
    return _number(rate, ROUND_CEILING, min(4 + nines, 15))


def _parameters(recipe: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {_number(value)}" for name, value in recipe["parameters"].items())


def _recipe(recipe: Mapping[str, Any]) -> str:
    return f"{_parameters(recipe)}, in scheme {recipe['scheme']}"


def _set(document: Mapping[str, Any], plan: Plan | Splitting) -> Iterator[tuple[str, str]]:
    if document.get("problem"):
        l1 = "" if plan.term.l1 is None else ", with an l1 term"
        region = document["problem"]["set"]["type"] if plan.knows_set else "each problem's own"
        yield "set", f"{region}{l1}"


def _metric(metric: Mapping[str, Any]) -> str:
    if metric["type"] == "fixed":
        return "a fixed weight for each row"
    if metric["type"] == "rule":
        scale, power = _number(metric.get("scale")), _number(metric.get("power"))
        return f"each problem's own weights, at the scale {scale} and the power {power}"
    return f"the weight {_number(metric.get('scale'))} on each equilibrated row"


def _finish(finish: Mapping[str, Any]) -> str:
    if not finish:
        return "none"
    after = finish.get("after")
    start = f"after evaluation {after}" if after else "at once, as the finish alone is cheapest"
    return f"active-set pivots {start}, for at most {finish.get('evaluations')} evaluations"


def _splitting_facts(document: Mapping[str, Any], plan: Splitting) -> Iterator[tuple[str, str]]:
    guarantee, has_rate = document["guarantee"], plan.contraction < 1
    yield "splitting", _parameters(document["splitting"])
    yield "metric", _metric(document["splitting"]["metric"])
    yield "finish", _finish(_object(document.get("finish")))
    yield from _set(document, plan)
    yield "head start", f"at most {plan.head_start} evaluations"
    fallback = "Peaceman-Rachford splitting" if has_rate else "Halpern's iteration"
    yield "fallback", f"{fallback}, with {_metric(document['head_start']['fallback']['metric'])}"
    yield "guarantee", str(guarantee.get("type"))
    if not has_rate:
        remedy = (
            "Soft rows and a positive definite matrix" if plan.is_for_programs else "Method forward"
        )
        yield (
            "promise",
            f"No linear rate is proved, and no count is promised. {remedy} would give one.",
        )
        return
    digits = 4 + min(-Decimal(1 - plan.contraction).adjusted(), 11)
    problems = (
        f"problems whose contraction is at most {_number(plan.contraction, ROUND_FLOOR, digits)}"
    )
    if guarantee.get("spread") is not None:
        problems += (
            f", with weights that spread by at most {_number(guarantee['spread'], ROUND_FLOOR)}"
        )
    yield "holds for", problems
    count, tolerance = guarantee.get("evaluations"), _number(plan.tolerance, ROUND_CEILING)
    if count is not None and plan.is_for_programs:
        yield (
            "promise",
            (
                f"{count} evaluations to shrink the fallback's first residual by {tolerance}. That "
                "is not the count at which a run is solved, which depends on that residual too."
            ),
        )
    elif count is not None:
        yield "promise", f"{count} evaluations to a relative error {tolerance}"


def _fallback(document: Mapping[str, Any], plan: Plan) -> Mapping[str, Any]:
    member = "head_start" if plan.head_start else "guard" if plan.guard else None
    return _object(member and document[member]["fallback"])


def _facts(document: Mapping[str, Any], plan: Plan) -> Iterator[tuple[str, str]]:
    yield "first stage" if plan.schedule else "parameters", _recipe(document)
    if plan.scaling:
        spread = _number(document["scaling"]["spread"], ROUND_FLOOR)
        yield "scaling", f"{document['scaling']['type']} weights that spread by at most {spread}"
    yield from _set(document, plan)
    yield from _guarantee(document, plan)
    if plan.head_start:
        if acceleration := document.get("acceleration"):
            yield (
                "acceleration",
                f"{acceleration['type']}, with a memory of {acceleration['memory']}",
            )
        yield "head start", f"at most {plan.head_start} evaluations"
    if fallback := _fallback(document, plan):
        yield "fallback", _recipe(fallback)


def _measurements(document: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for label, member in ("training",) * 2, ("held out", "validation"), ("untuned",) * 2:
        if run := _object(document.get(member)):
            unit = "evaluations on average" if run.get("error") is None else "relative error"
            trips = f", guard trips: {run['trips']}" if run.get("trips") else ""
            trips += f", unsolved: {run['unsolved']}" if run.get("unsolved") else ""
            if run.get("work") is not None:
                unit += f", and {_number(run['work'], digits=3)} multiply-adds"
            yield label, f"{_figure(run)} {unit} (instances: {run.get('instances')}{trips})"
    for label, member in ("best value", "best_value"), ("fresh draws", "fresh_value"):
        if document.get(member) is not None:
            yield label, _number(document[member])
    if document.get("choice"):
        yield "choice", str(document["choice"])
    if document.get("stale"):
        yield "stale", "Later instances lie outside this guarantee. Tune the class again."
    for warning in _objects(document.get("warnings")):
        yield "warning", str(warning.get("detail"))


def _guarantee(document: Mapping[str, Any], plan: Plan) -> Iterator[tuple[str, str]]:
    guarantee = document["guarantee"]
    yield "guarantee", guarantee["type"] + (", if it is run under its guard" if plan.guard else "")
    yield "holds for", _problems(document, plan)
    if guarantee.get("rate_per_evaluation") is not None:
        rate = _rate(guarantee["rate_per_evaluation"])
        constant = _number(guarantee.get("constant"), ROUND_CEILING)
        bound = f"‖x − z*‖² ≤ {constant} · {rate}ʲ · ‖z₀ − z*‖²"
        if plan.noise:
            bound = f"E{bound} + {_number(guarantee.get('floor'), ROUND_CEILING)}"
        start = f" ≥ {plan.head_start + 2}" if plan.head_start else ""
        yield "bound", f"{bound} after j{start} evaluations"
    if guarantee.get("evaluations") is not None:
        tolerance = _number(plan.tolerance, ROUND_CEILING)
        yield "promise", f"{guarantee['evaluations']} evaluations to a relative error {tolerance}"
    if plan.horizon:
        end = document["at_horizon"]
        bound = f"‖x − z*‖² ≤ {_number(end.get('factor'), ROUND_CEILING)} · ‖z₀ − z*‖²"
        if plan.noise:
            bound = f"E{bound} + {_number(end.get('floor'), ROUND_CEILING)}"
        yield "horizon", f"{bound} after {plan.horizon} evaluations"


def _problems(document: Mapping[str, Any], plan: Plan) -> str:
    kinds = {
        (False, False): "monotone problems",
        (False, True): "affine problems of its shape",
        (True, False): "convex minimization",
        (True, True): "quadratic minimization of its shape",
    }
    mu, L = _number(plan.mu, ROUND_CEILING, 6), _number(plan.lipschitz, ROUND_FLOOR, 6)
    text = f"{kinds[plan.minimization, bool(plan.shape)]} with μ ≥ {mu} and L ≤ {L}"
    if plan.noise:
        text += f" and a noise of at most {_number(plan.noise, ROUND_FLOOR, 6)}"
    if plan.scaling:
        text += " once scaled"
    if not plan.constrained:
        return f"{text}, with no constraints"
    fallback = _fallback(document, plan) or document
    if "unprojected" in (document["scheme"], fallback["scheme"]):
        text += " on the whole space"
    return f"{text}, {'with any convex set or term' if plan.covers_convex else 'on any convex set'}"


def _table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    return (
        f"<table><caption{_LEFT}>{escape(caption)}</caption><thead>{row('th', headings)}</thead>"
        f"<tbody>{''.join(row('td', cells) for cells in rows)}</tbody></table>"
    )


def _schedule(document: Mapping[str, Any]) -> str:
    names = "alpha", "beta", "gamma", "tau"
    rows = [
        [str(number), _number(stage["evaluations"])]
        + [_number(stage["parameters"].get(name, 0)) for name in names]
        for number, stage in enumerate(_objects(document.get("schedule")), 1)
    ]
    return _table("Schedule", ["stage", "evaluations", *names], rows) if rows else ""


def _figure(run: Mapping[str, Any]) -> str:
    """The error at a horizon if there is one, and else the cost."""
    if run.get("error") is not None:
        return _number(run["error"], digits=3)
    cost: Any = run.get("mean_evaluations")
    if not is_finite(cost):
        return "unknown" if run.get("estimated") else "diverges"
    return f"about {_number(cost, digits=2)}" if run.get("estimated") else f"{float(cost):.0f}"


def _comparison(document: Mapping[str, Any], plan: Plan) -> str:
    baselines, training = _objects(document.get("baselines")), _object(document.get("training"))
    if not baselines:
        return ""
    own = {
        **training,
        "method": "cocktail",
        "validation": document.get("validation"),
        "promise": document["guarantee"].get("evaluations"),
    }
    methods = [own, *baselines]
    columns = {"method": [str(method.get("method")) for method in methods]}
    if training:
        columns["training"] = [_figure(method) for method in methods]
    # Only where all were measured on them, or the column would compare nothing.
    if all(_object(method.get("validation")) for method in methods):
        columns["held out"] = [_figure(method["validation"]) for method in methods]
    caption = "Relative error at the horizon"
    if not (plan.horizon or plan.noise):
        caption = f"Mean evaluations to {_number(plan.tolerance)}"
        if all("promise" in method for method in methods):
            columns["promise"] = [_number(method["promise"]) for method in methods]
            caption += ", and the proved worst case"
            if plan.guard or plan.head_start:
                caption += ". The cocktail's is from its guard, which would serve any method"
    return _table(caption, list(columns), zip(*columns.values(), strict=True))
