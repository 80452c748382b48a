"""The table and the history plot of trials."""

import pytest
from playwright.sync_api import expect
from plot_reading import is_at, marks, ticks
from visiting import Worker, look, rows, widths

VALUES = {
    "falling": [310, 250, 280, 190, 205, 170],
    "decades": [0.5, 1e-3, 2e-2, 3e-7, 1e-8],
    "one": [42],
    "two": [2, 1],
    "equal": [7, 7, 7],
    "zeros": [0, 0, 0],
    "plateau": [9, 9, 9, 9, 9, 9, 12, 20],
    "close": [0.10241, 0.10243, 0.10242, 0.10248],
    "tiny": [3e-12, 2e-12, 2.5e-12, 1.5e-12],
    "tiniest": [3e-300, 1e-300, 1e-305],
    "huge": [1.2345e15, 1.2346e15, 1.2347e15],
    "negative": [-0.91, -0.95, -0.9512, -0.87],
    "negative-and-long": [-123456789, -123456999, -123400000],
    "both-signs": [3, -2, 0, -4.5],
    "one-diverged": [0.9, 2.4, 1.5, 0.5, 1e30, 0.7, 0.4, 0.6],
}
EXTREMES = {
    "largest": [1e308, 3e307, 1.7e308],
    "widest": [-1.7e308, 1.7e308, 0],
    "every-decade": [1e300, 1, 5e-324],
}


def history(page):
    return page.get_by_role("img", name="against trial")


def column(page, heading):
    headings, *table = rows(page, "Trials")
    return [row[headings.index(heading)] for row in table]


def finished(page, values):
    worker = Worker(page, budget=len(values))
    worker.run(values)
    page.goto(worker.place)


def test_trials_appear_as_they_run_and_stay_on_the_page_of_their_class(page):
    worker = Worker(page, budget=4)
    page.goto("/classes/private")
    page.get_by_role("link", name="trials", exact=True).click()
    expect(page.get_by_text("No worker has asked")).to_be_visible()
    cancel, table = page.get_by_role("button", name="Cancel"), page.get_by_role("table")
    cancel.focus()

    first, second, third = worker.ask(), worker.ask(), worker.ask()
    expect(table.get_by_text("running")).to_have_count(3)
    worker.tell(second, None)
    worker.tell(third, 42)
    expect(table).to_contain_text("succeeded")
    assert column(page, "status") == ["running", "failed", "succeeded"]
    assert column(page, "value") == ["", "", "42"]
    assert len(marks(history(page))) == 1
    expect(cancel).to_be_focused()
    look(page, "trials-running")

    worker.tell(first, 17.5)
    worker.run([30])
    expect(cancel).to_have_count(0)
    page.get_by_role("link", name="private").click()
    expect(page.locator(".card.shown")).to_contain_text("17.5")
    assert column(page, "value") == ["17.5", "", "42", "30"]
    shown = column(page, "parameters")[0].replace(",", "").split()
    used = {name: value for name, value in first["parameters"].items() if value}
    listed = dict(zip(shown[::2], map(float, shown[1::2]), strict=True))
    assert listed == pytest.approx(used, rel=1e-3)
    assert len(marks(history(page))) == 3
    look(page, "trials-class")


@pytest.mark.parametrize("name", VALUES)
def test_the_plot_shows_each_value_where_its_axis_says(page, name):
    values = VALUES[name]
    finished(page, values)
    look(page, f"trials-{name}")
    assert [float(cell) for cell in column(page, "value")] == pytest.approx(values, rel=1e-5, abs=0)
    for _ in widths(page):
        (across, up), dots = ticks(history(page)), marks(history(page))
        assert all(tick.is_integer() for tick, _ in across), across
        assert len({tick for tick, _ in up}) == len(up) >= 2, up
        # What is too large for the axis may be left out, or have another mark than a dot.
        assert len(dots) >= len(values) * 3 // 4
        (first, left), (last, right) = across[0], across[-1]
        for x, y in dots:
            value = values[round(first + (last - first) * (x - left) / (right - left)) - 1]
            assert is_at(value, y, up), (value, up)
        if name in ("falling", "decades", "two", "tiny", "negative", "both-signs"):
            heights = [y for _, y in dots]
            assert max(heights) - min(heights) > 50


@pytest.mark.parametrize("name", EXTREMES)
def test_values_at_the_ends_of_floating_point_break_nothing(page, name):
    finished(page, EXTREMES[name])
    expected = pytest.approx(EXTREMES[name], rel=1e-5, abs=0)
    assert [float(cell) for cell in column(page, "value")] == expected
    look(page, f"trials-{name}")


def test_trials_that_all_failed_are_reached_from_their_class(page):
    finished(page, [None, None])
    page.goto("/classes/private")
    page.get_by_role("link", name="Its trials").click()
    expect(page.get_by_text("No trial gave a value")).to_be_visible()
    assert column(page, "status") == ["failed", "failed"]
    look(page, "trials-failed")


def test_noisy_trials_are_schedules_whose_winner_is_run_again(page):
    worker = Worker(page, {"kind": "minimization", "noise": 0.1}, horizon=100, budget=20)
    trials = []
    for number in range(20):
        trials.append(trial := worker.ask())
        worker.tell(trial, 1 + number if trial["seed"] == trials[0]["seed"] else 2.25)
    page.goto("/classes/private")
    assert column(page, "stages") == [str(len(trial["schedule"])) for trial in trials]
    expect(page.locator("dt:text('on fresh draws') + dd")).to_have_text("2.25")
    look(page, "trials-noisy")


def test_a_tuning_without_trials_says_so(page):
    body = {"name": "plain", "mu": 0.1, "lipschitz": 1}
    tuning = page.request.post("/v1/classes", data=body).json()["tuning"]["id"]
    assert page.goto(f"/tunings/{tuning}/trials").status == 409
    expect(page.get_by_role("alert")).to_contain_text("has no trials")
