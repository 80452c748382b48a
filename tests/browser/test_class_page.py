"""A class's cards, its convergence plot, and its comparison with the baselines."""

import re

import pytest
from playwright.sync_api import expect
from plot_reading import line, ticks
from visiting import generated, labels, look, rows, tuned, widths

FITS = {"kind": "minimization", "instances": generated("quadratic", 100)}
NOISY = {"kind": "minimization", "noise": 0.05, "instances": generated("quadratic", 20)}
LONG_BOUNDS = {
    "small-kappa": {"instances": generated("diagonal-skew", 3), "tuning": {}},
    "large-kappa": {"instances": generated("diagonal-skew", 1e5), "tuning": {}},
    "huge-kappa": {"instances": generated("diagonal-skew", 1e8), "tuning": {}},
    "guarded": FITS | {"tuning": {"guarantee": "guarded"}},
    "tight": FITS | {"tuning": {"guarantee": "lyapunov", "tolerance": 1e-10}},
    "loose": FITS | {"tuning": {"tolerance": 0.1}},
}


def convergence(page):
    return page.get_by_role("img", name="Plot of relative error")


def facts(page):
    """The list on the card of the cocktail that is shown."""
    terms, values = (page.locator(f".card.shown {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(terms, values, strict=True))


def numbers(text):
    return [float(found[0]) for found in re.finditer(r"\d+(\.\d+)?(e-?\d+)?", text)]


def is_rounded_up_in(text, value):
    return any(value <= shown <= 1.01 * value for shown in numbers(text))


@pytest.mark.parametrize("name", LONG_BOUNDS)
def test_both_the_run_and_the_bound_can_be_read(page, name):
    promise = tuned(page, **LONG_BOUNDS[name])["guarantee"]["evaluations"]
    look(page, name)
    for _ in widths(page):
        plot = convergence(page)
        run, bound, (across, _) = line(plot, "cocktail"), line(plot, "certified bound"), ticks(plot)
        assert run["right"] - run["left"] > 0.1 * (bound["right"] - bound["left"])
        assert run["right"] <= bound["right"]
        assert bound["top"] <= run["top"] + 2
        # The bound is drawn to its end, which is the promise.
        assert len(across) >= 2
        for tick, place in across:
            assert abs(place - bound["right"]) < 3 or (tick < promise) == (place < bound["right"])


@pytest.mark.parametrize("mu", [0.9, 1e-3, 1e-9])
def test_with_no_instances_the_bound_is_plotted_and_named(page, mu):
    tuned(page, mu=mu, lipschitz=1, tuning={})
    look(page, f"rate-only-{mu}")
    assert len(ticks(convergence(page))[0]) >= 2
    said = page.locator("figure").first.inner_text()
    assert "bound" in said
    assert "training instance" not in said


def test_baselines_are_compared_on_held_out_instances_with_their_promises(page):
    cocktail = tuned(page, **FITS, tuning={"guarantee": "lyapunov", "holdout": 0.25})
    own = {"method": "cocktail", "promise": cocktail["guarantee"]["evaluations"]}
    methods = [cocktail["training"] | cocktail | own, *cocktail["baselines"]]
    headings, *table = rows(page, "Methods compared")
    assert headings == ["method", "training", "held out", "promise"]
    assert {method["validation"]["instances"] for method in methods} == {1}
    for (name, training, held_out, promise), method in zip(table, methods, strict=True):
        assert name == method["method"]
        for cell, measured in (training, method), (held_out, method["validation"]):
            assert numbers(cell) == pytest.approx([measured["mean_evaluations"]], abs=0.5, rel=0.05)
        assert numbers(promise) == ([method["promise"]] if method["promise"] else [])
    assert next(one for one in methods if one["method"] == "fista")["promise"]
    look(page, "held-out")


def test_with_nothing_held_out_there_is_no_column_for_it(page):
    tuned(page, **FITS, tuning={})
    assert rows(page, "Methods compared")[0] == ["method", "training", "promise"]


def check_errors_at_the_horizon(page, cocktail):
    error = pytest.approx(cocktail["training"]["error"], rel=0.01)
    assert float(page.locator(".card.shown .figure").inner_text()) == error
    assert "evaluations on average" not in page.locator(".card.shown").inner_text()
    _, own, *others = rows(page, "Methods compared")
    assert float(own[1]) == error
    expected = [baseline["error"] for baseline in cocktail["baselines"]]
    assert [float(row[1]) for row in others] == pytest.approx(expected, rel=0.01)
    assert ticks(convergence(page))[0][-1][0] == cocktail["at_horizon"]["evaluations"]


def test_a_horizon_shows_the_error_there_and_its_bound(page):
    cocktail = tuned(page, **FITS, tuning={"guarantee": "lyapunov", "horizon": 100})
    look(page, "horizon")
    check_errors_at_the_horizon(page, cocktail)
    promise = page.locator(".card.shown").inner_text().partition("After 100 evaluations")[2]
    assert is_rounded_up_in(promise, cocktail["at_horizon"]["factor"] ** 0.5)
    assert "certified bound" in [label["text"] for label in labels(convergence(page))]


def test_noise_shows_its_floor_and_the_schedule(page):
    cocktail = tuned(page, **NOISY, tuning={"horizon": 300, "holdout": 0.25})
    check_errors_at_the_horizon(page, cocktail)
    promise = page.locator(".card.shown").inner_text().partition("After 300 evaluations")[2]
    assert is_rounded_up_in(promise, cocktail["at_horizon"]["factor"])
    assert is_rounded_up_in(promise, cocktail["at_horizon"]["floor"])
    held_out = numbers(facts(page)["held out"])[0]
    assert held_out == pytest.approx(cocktail["validation"]["error"], rel=0.01)
    assert page.get_by_role("button", name=re.compile("theorem|guarded")).count() == 0

    page.get_by_text("The schedule").click()
    headings, *stages = rows(page, "Stages")
    lengths = [int(stage[headings.index("evaluations")]) for stage in stages]
    assert lengths == [stage["evaluations"] for stage in cocktail["schedule"]]
    look(page, "noisy")
    assert "closure" not in page.locator("code", has_text="ExtraPoint").text_content()


def test_minibatches_show_their_size(page):
    fit = {"kind": "minimization", "instances": generated("logistic", 20, count=1)}
    cocktail = tuned(page, **fit, tuning={"horizon": 200, "batch_size": 13})
    look(page, "minibatches")
    check_errors_at_the_horizon(page, cocktail)
    card = page.locator(".card.shown").inner_text()
    assert "batch" in card
    assert 13 in numbers(card)


def test_noise_with_no_instances_shows_its_floor_and_points_to_no_missing_plot(page):
    cocktail = tuned(page, mu=0.2, lipschitz=1, noise=0.05, tuning={})
    look(page, "noisy-rate-only")
    card = page.locator(".card.shown").inner_text()
    assert is_rounded_up_in(card, cocktail["guarantee"]["floor"])
    assert "Plotted below" not in card or page.locator("figure").count()


def test_a_stale_cocktail_is_tuned_again_for_its_horizon(page):
    tuned(page, **FITS, tuning={"guarantee": "lyapunov", "horizon": 100})
    wider = [{"type": "affine", "matrix": [[3, 0], [0, 1]], "offset": [1, 1]}]
    assert page.request.post("/v1/classes/tuned/instances", data=wider).ok
    page.reload()
    page.locator(".card", has_text="Stale").get_by_role("button").click()
    expect(page.get_by_text("Stale")).to_have_count(0)
    expect(page.locator(".card.shown")).to_contain_text("After 100 evaluations")


def test_each_horizon_has_its_card_and_a_query_that_fetches_it(page):
    first = tuned(page, **FITS, tuning={"horizon": 100})
    later = page.request.post("/v1/classes/tuned/tunings", data={"horizon": 40}).json()["cocktail"]
    page.reload()
    for cocktail in first, later:
        horizon = cocktail["at_horizon"]["evaluations"]
        if cocktail is later:
            card = page.locator(".card", has_text=f"horizon {horizon}")
            card.get_by_role("link", name="Show its plots").click()
        expect(page.locator(".card.shown")).to_contain_text(f"After {horizon} evaluations")
        url = re.search("'(http.*)'", page.locator("code", has_text="curl").text_content())[1]
        assert page.request.get(url).json()["tuning"] == cocktail["tuning"]
