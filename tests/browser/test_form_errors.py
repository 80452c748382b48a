"""A form's errors speak of its fields by their labels, and quote a visitor's text as it is."""

import re
from urllib.parse import quote

import pytest
from visiting import look

MATRICES, TABLE, FAMILY, TUPLE = "From matrices", "From a table", "From a generated family", None
MATRIX = {"M in F(z)": ("m.txt", "2 1\n-1 2\n")}
DATA = {"Data for a fit": ("t.csv", "a,b,y\n7,2,yes\n2,1,no\n3,5,maybe\n4,4,no\n")}
LABELLED = DATA | {"Label column": "y", "Positive class": "yes"}
MARKUP = "<b id=x>&amp;</b>"

# The form, what is put in it, and the beginnings of the labels that the error must name.
MISTAKES = {
    "no-label": (TABLE, DATA, ["Label column", "Target column"]),
    "unknown-label": (TABLE, DATA | {"Label column": "z"}, ["Label column"]),
    "three-classes": (
        TABLE,
        DATA | {"Label column": "y"},
        ["Positive class", "Target column", "Label column"],
    ),
    "penalty": (TABLE, LABELLED | {"Penalty": "-1"}, ["Penalty"]),
    "dropped": (TABLE, LABELLED | {"Columns to drop": "q"}, ["Columns to drop"]),
    "missing": (
        TABLE,
        {"Data for a fit": ("t.csv", "a,b,y\n7,,1\n2,1,0\n3,5,1\n"), "Label column": "y"},
        ["Drop rows with missing cells"],
    ),
    "sign": (MATRICES, {"M in F(z)": ("m.txt", "-2 1\n-1 -2\n")}, ["Use −M and −q"]),
    "l1": (MATRICES, MATRIX | {"l1 weight": "-1"}, ["l1 weight"]),
    "name": (MATRICES, MATRIX | {"Name": "two words"}, ["Name"]),
    "count": (FAMILY, {"Instances": "0"}, ["Instances"]),
    "condition": (FAMILY, {"Condition κ": "0.5"}, ["Condition κ"]),
    "step": (TUPLE, {"α, step": "fast"}, ["α, step"]),
    "noise": (TUPLE, {"Noise s": "-1"}, ["Noise s"]),
    "swapped": (TUPLE, {"μ": "2"}, ["μ", "L"]),
}


# Files with two meanings: the form, what is put in it, and the field and the choice that settle it.
ORDER_THREE = {"M in F(z)": ("m.txt", "2 1 0\n1 2 1\n0 1 2\n")}
TOTALLED = ("t.csv", "x,w,y\n1.5,2,3\n2.5,1,5\n4,7,1\n3,3,3\n11,13,12\n")
DOUBTS = {
    "whole-triangle": (MATRICES, {"M in F(z)": ("m.txt", "2 1\n0 2\n")}, "mirror", "no"),
    "half-triangle": (MATRICES, {"M in F(z)": ("m.txt", "2 1\n0 2\n")}, "mirror", "yes"),
    "triplets": (MATRICES, {"M in F(z)": ("m.txt", "1 1 4\n2 2 4\n3 3 5\n")}, "triplets", "yes"),
    "square": (MATRICES, MATRIX | {"Offsets q": ("q.txt", "5 2\n3 4\n")}, "vectors", "rows"),
    "counting": (
        MATRICES,
        ORDER_THREE | {"Offsets q": ("q.csv", "0,1,2\n3,4,7\n")},
        "vector-header",
        "no",
    ),
    "names": (
        MATRICES,
        {"M in F(z)": ("m.csv", ",a,b\na,2,1\nb,1,2\n"), "Offsets q": ("q.csv", "x,1\ny,2\n")},
        "match-names",
        "no",
    ),
    "totals": (TABLE, {"Data for a fit": TOTALLED, "Target column": "y"}, "totals", "drop"),
}


def labelled(form, start):
    return form.get_by_label(re.compile(f"^{re.escape(start)}"))


def fill(form, entries):
    """A pair of a name and a text is a file."""
    for label, entry in entries.items():
        field = labelled(form, label)
        if isinstance(entry, str):
            field.fill(entry)
        else:
            file = {"name": entry[0], "mimeType": "text/plain", "buffer": entry[1].encode()}
            field.set_input_files(file)


def refused(page, title, entries):
    """Sends a form, and returns the error."""
    page.goto("/new" if title else "/certify")
    form = page.get_by_role("form", name=title) if title else page.locator("main form")
    fill(form, entries)
    form.get_by_role("button", name="Tune" if title else "Certify").click()
    said = page.get_by_role("alert").inner_text()
    page.wait_for_load_state()
    for label, entry in entries.items():
        if isinstance(entry, str):
            assert labelled(form, label).input_value() == entry
    return said


@pytest.mark.parametrize("name", MISTAKES)
def test_an_error_names_the_label_and_no_flag(page, name):
    title, entries, expected = MISTAKES[name]
    said = refused(page, title, entries)
    assert not re.search(r"--\w|lipschitz", said), said
    named, on_page = set(re.findall("“(.+?)”", said)), page.locator("label").all_text_contents()
    assert named <= set(on_page), said
    assert len(named) == len(expected), said
    assert all(any(label.startswith(start) for label in named) for start in expected), said
    look(page, f"error-{name}")


@pytest.mark.parametrize("name", DOUBTS)
def test_the_form_has_the_choice_that_settles_a_doubt(page, name):
    title, entries, field, choice = DOUBTS[name]
    said = refused(page, title, entries)
    assert not re.search(r"--\w", said), said
    form = page.get_by_role("form", name=title)
    control = form.locator(f"select[name={field}]")
    assert control.count() == 1
    labels = [form.get_by_label(label) for label in re.findall("“(.+?)”", said)]
    assert any(label.and_(control).count() for label in labels), said
    fill(form, entries)
    control.select_option(choice)
    form.get_by_role("button", name="Tune").click()
    page.wait_for_load_state()
    assert len(page.request.get("/v1/classes").json()["items"]) == 1


@pytest.mark.parametrize(
    ("title", "entries", "quoted"),
    [
        (FAMILY, {"Name": MARKUP}, MARKUP),
        (FAMILY, {"Seed": f"'>{MARKUP}"}, f"'>{MARKUP}"),
        (TUPLE, {"μ": MARKUP}, MARKUP),
        (MATRICES, {"M in F(z)": ("<b id=x>.txt", "1 2\n3 x\n")}, "<b id=x>.txt"),
        (MATRICES, {"M in F(z)": ("m.txt", "1,2\n3,4\n5,<b>6</b>\n")}, "<b>6</b>"),
        (TABLE, DATA | {"Label column": MARKUP}, MARKUP),
        (TABLE, {"Data for a fit": ("t.csv", "<b id=x>,y\n1,0\n2,1\n")}, "<b id=x>"),
        (TABLE, {"Data for a fit": ("t.csv", "a --seed b,y\n1,0\n2,1\n")}, "a --seed b"),
    ],
    ids=["name", "number", "tuple", "file", "cell", "label", "column", "column-like-a-flag"],
)
def test_a_visitors_text_stays_text(page, title, entries, quoted):
    assert quoted in refused(page, title, entries)
    assert page.locator("b").count() == 0


@pytest.mark.parametrize("place", ["/classes/{}", "/tunings/{}/trials"])
def test_text_in_an_address_stays_text(page, place):
    assert page.goto(place.format(quote("<b id=x>", safe=""))).status == 404
    assert "<b id=x>" in page.get_by_role("alert").inner_text()
    assert page.locator("b").count() == 0
