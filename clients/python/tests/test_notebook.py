"""A cocktail as a notebook shows it."""

import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from jupyter_client.manager import KernelManager

from batches import child_variables, hessian, offsets
from cocktail_tuner import Cocktail, tune
from problems import ROOT, cases, scheduled

TAGS = {"div", "table", "caption", "thead", "tbody", "tr", "th", "td"}


class Shown(HTMLParser):
    """The tags, the images, and the rows of cells by their first one."""

    def __init__(self, cocktail):
        super().__init__()
        self.tags, self.images, self._rows = set(), [], []
        self.feed(Cocktail(cocktail)._repr_html_())
        self.rows = {first: rest for first, *rest in self._rows}

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag in ("tr", "caption"):
            self._rows.append([])
        if tag == "img":
            self.images.append(dict(attributes)["src"])

    def handle_data(self, data):
        self._rows[-1].append(data)


def test_a_tuned_cocktail_shows_its_guarantee_baselines_and_plot():
    cocktail = tune(hessian(size=3), offsets(8, size=3), set="orthant", budget=20)
    shown, promise = Shown(cocktail), str(cocktail["guarantee"]["evaluations"])
    assert shown.rows["promise"] == [f"{promise} evaluations to a relative error 1e-06"]
    assert shown.rows["method"] == ["training", "held out", "promise"]
    for run in {"method": "cocktail", **cocktail["training"]}, *cocktail["baselines"]:
        assert float(shown.rows[run["method"]][0]) == round(run["mean_evaluations"])
    assert shown.rows["cocktail"][2] == promise
    [image] = shown.images
    plot = base64.b64decode(image.removeprefix("data:image/svg+xml;base64,")).decode()
    assert plot == cocktail.plot
    assert ElementTree.fromstring(plot).tag == "{http://www.w3.org/2000/svg}svg"


def test_any_cocktail_shows_with_the_conditions_of_its_guarantee():
    stored = map(Cocktail, (ROOT / "tests/stored").glob("*-cocktail.json"))
    for cocktail in *stored, *(case["cocktail"] for case in cases().values()):
        shown = Shown(cocktail)
        assert shown.tags <= TAGS
        assert ("under its guard" in shown.rows["guarantee"][0]) == bool(cocktail.get("guard"))
        [problems] = shown.rows["holds for"]
        assert ("once scaled" in problems) == bool(cocktail.get("scaling"))
        assert ("no constraints" in problems) != cocktail["guarantee"]["constrained"]


def test_a_schedule_shows_each_stage_and_its_floor():
    cocktail = scheduled("unprojected-box")["cocktail"]
    rows = Shown(cocktail).rows
    for number, stage in enumerate(cocktail["schedule"], 1):
        length, alpha, *_ = map(float, rows[str(number)])
        assert length == stage["evaluations"]
        assert alpha == pytest.approx(stage["parameters"]["alpha"], rel=1e-3)
    assert rows["horizon"] == ["E‖x − z*‖² ≤ 1 · ‖z₀ − z*‖² + 1 after 20 evaluations"]


def test_rounding_never_promises_more():
    cocktail = cases()["projection"]["cocktail"]
    cocktail["guarantee"] |= {"mu": 0.1234561, "lipschitz": 9.8765499}
    cocktail["guarantee"] |= {"constant": 2.0001, "rate_per_evaluation": 0.99999123412}
    rows = Shown(cocktail).rows
    assert "μ ≥ 0.123457 and L ≤ 9.87654," in rows["holds for"][0]
    assert "≤ 2.001 · 0.999991235ʲ" in rows["bound"][0]


@pytest.mark.parametrize("odd", ["<script>alert(1)</script>", ["<b>"], {"<i>": None}, 10**400])
def test_all_text_is_escaped_and_no_unchecked_member_breaks_the_table(odd):
    cocktail = cases()["guard-holds"]["cocktail"]
    run = dict.fromkeys(["method", "mean_evaluations", "error", "promise", "trips"], odd)
    cocktail["guarantee"] |= dict.fromkeys(["constant", "rate_per_evaluation", "evaluations"], odd)
    cocktail["parameters"]["<u>"] = odd
    whole = dict.fromkeys(["choice", "training", "baselines", "warnings", "best_value"], odd)
    inner = {"training": run, "baselines": [run, odd], "warnings": [{"detail": odd}, odd]}
    for members in whole, whole | inner:
        shown = Shown(cocktail | members)
        assert shown.tags <= TAGS
        assert shown.rows["choice"] == [str(odd)]


def test_a_real_kernel_shows_progress_and_then_the_table(tmp_path):
    manager = KernelManager(connection_file=str(tmp_path / "kernel.json"), ip="127.0.0.1")
    manager.start_kernel(env=child_variables() | {"IPYTHONDIR": str(tmp_path)})
    kernel, messages = manager.blocking_client(), []
    try:
        kernel.start_channels()
        kernel.wait_for_ready(60)
        cell = "import cocktail_tuner\ncocktail_tuner.tune(mu=1, lipschitz=9)"
        reply = kernel.execute_interactive(cell, timeout=60, output_hook=messages.append)
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok", reply["content"]
    streamed = "".join(one["content"]["text"] for one in messages if one["msg_type"] == "stream")
    assert re.fullmatch(r"(\rTuning: [^\r\n]+)+\r +\r", streamed)
    [table] = [one["content"]["data"] for one in messages if one["content"].get("data")]
    assert "<table>" in table["text/html"]
