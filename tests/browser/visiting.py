"""What a visitor does on the pages, and sees there."""

import os
from itertools import combinations
from pathlib import Path

ROOT = Path(__file__).parents[2]
BINARY = os.environ.get("COCKTAIL_BIN", ROOT / "target/release/cocktail")
LOOKS = {"narrow": (375, "dark"), "wide": (1200, "light")}

BOXES = """(svg, selector) => [svg, ...svg.querySelectorAll(selector)].map((element) => (
  {text: element.textContent.trim(), ...element.getBoundingClientRect().toJSON()}
))"""


def boxes(plot, selector):
    """The plot's own box on the screen, and those of its parts."""
    frame, *parts = plot.evaluate(BOXES, selector)
    return frame, parts


def labels(plot):
    return [label for label in boxes(plot, "text")[1] if label["text"]]


def crowded(plot):
    """The labels that leave the plot, and the pairs of them that overlap."""

    def meet(one, other):
        return all(
            min(one[end], other[end]) > max(one[start], other[start])
            for start, end in [("left", "right"), ("top", "bottom")]
        )

    def leaves(one):
        before = any(one[side] < frame[side] - 0.5 for side in ("left", "top"))
        return before or any(one[side] > frame[side] + 0.5 for side in ("right", "bottom"))

    frame, texts = boxes(plot, "text")[0], labels(plot)
    assert texts, "a plot has no labels"
    overlapping = [(a["text"], b["text"]) for a, b in combinations(texts, 2) if meet(a, b)]
    return [one["text"] for one in texts if leaves(one)] + overlapping


def widths(page):
    """Makes the window a phone's, and then a desktop's."""
    for label, (width, scheme) in LOOKS.items():
        page.set_viewport_size({"width": width, "height": 700})
        page.emulate_media(color_scheme=scheme)
        yield label, width


def look(page, name):
    """The page must fit a desktop and a phone, and so must the labels of its plots."""
    page.wait_for_load_state()
    for label, width in widths(page):
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{label}.png", full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, (name, label)
        plots = page.locator("figure").get_by_role("img").all()
        assert len(plots) == page.locator("figure").count(), "a caption has no plot"
        for plot in plots:
            assert crowded(plot) == [], (name, label)


def rows(page, name):
    """The cells of a table, with its headings first."""
    cells = "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.get_by_role("region", name=name).get_by_role("row").evaluate_all(cells)


def generated(family, condition, count=4):
    sizes = {"count": count, "dimension": 10, "condition": condition}
    return [{"type": "generated", "family": family, "seed": 1, **sizes}]


def tuned(page, **body):
    """Tunes a class, opens its page, and returns its cocktail."""
    body = {"name": "tuned", **body, "tuning": {"budget": 40, **body["tuning"]}}
    answer = page.request.post("/v1/classes?wait=60", data=body, timeout=90_000)
    assert answer.status == 201, answer.text()
    page.goto(f"/classes/{body['name']}")
    return answer.json()["cocktail"]


class Worker:
    """Starts a tuning by trials, and answers them."""

    def __init__(self, page, members=None, **options):
        body = {"name": "private", "mu": 0.1, "lipschitz": 1, **(members or {})}
        body["tuning"] = {"objective": "external", **options}
        self.request = page.request
        answer = self.request.post("/v1/classes?wait=0", data=body)
        assert answer.ok, answer.text()
        self.place = f"/tunings/{answer.json()['tuning']['id']}/trials"

    def ask(self):
        answer = self.request.post(f"/v1{self.place}")
        assert answer.status == 201, answer.text()
        return answer.json()

    def tell(self, trial, value):
        """`None` is a failure."""
        result = {"failed": True} if value is None else {"value": value}
        assert self.request.put(f"/v1{self.place}/{trial['id']}", data=result).ok

    def run(self, values):
        for value in values:
            self.tell(self.ask(), value)
