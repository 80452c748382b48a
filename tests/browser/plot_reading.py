"""Reading numbers off a plot as a person does: by where they are between the ticks."""

import re

from visiting import boxes, labels

NUMBER = re.compile(r"-?[\d.]+(e-?\d+)?")


def middle(box):
    return box["left"] + box["width"] / 2, box["top"] + box["height"] / 2


def ticks(plot):
    """Of the horizontal axis and of the vertical one, as pairs of value and pixel."""
    numbers = [label for label in labels(plot) if NUMBER.fullmatch(label["text"])]
    lowest = max(label["top"] for label in numbers)
    across = [label for label in numbers if label["top"] > lowest - 1]
    up = [label for label in numbers if label not in across]
    return [
        [(float(label["text"]), middle(label)[axis]) for label in own]
        for axis, own in enumerate([across, up])
    ]


def marks(plot):
    """The centres of the dots, without the legend's."""
    lowest = max(one["top"] for one in labels(plot) if NUMBER.fullmatch(one["text"]))
    return [middle(dot) for dot in boxes(plot, "circle")[1] if middle(dot)[1] < lowest]


def is_at(value, pixel, axis, slack=3):
    """Whether `value` is on the same side of every tick of the vertical `axis` as `pixel` is.

    Beyond the last tick it may be by no more than one more step, on an even or a logarithmic scale.
    """
    (before, _), (last, _) = sorted(axis)[-2:]
    following = max(2 * last - before, last / before * last if before > 0 else last)
    is_between = all(
        abs(pixel - place) <= slack or (value > tick) == (pixel < place) for tick, place in axis
    )
    return is_between and value <= following


def line(plot, name):
    """The box of the line that the legend calls `name`."""
    entry = next(label for label in labels(plot) if label["text"] == name)
    strokes = plot.locator("polyline").evaluate_all(
        "(all) => all.map((one) => one.getAttribute('stroke'))"
    )
    drawn = list(zip(strokes, boxes(plot, "polyline")[1], strict=True))

    def gap(pair):
        return abs(pair[1]["right"] - entry["left"]) + abs(middle(pair[1])[1] - middle(entry)[1])

    stroke, sample = min(drawn, key=gap)
    own = [box for colour, box in drawn if colour == stroke and box is not sample]
    assert own, f"{name} is only in the legend"
    edges = {"left": min, "top": min, "right": max, "bottom": max}
    return {side: pick(box[side] for box in own) for side, pick in edges.items()}
