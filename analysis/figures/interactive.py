"""Charts that can be explored: Vega-Lite specifications, and the script that draws them offline.

A specification reads its table from the dataset "rows". Give that with `with_rows`, or later in the
browser with `view.data("rows", ...)`. Users' names are only ever data, and never part of an
expression.
"""

import functools
import json
from collections.abc import Sequence
from importlib import resources
from itertools import cycle
from typing import Any

import pandas as pd

from analysis.figures import style
from analysis.figures.labels import policy_title

Spec = dict[str, Any]

# Lines differ in their dashes too, so that nobody has to tell them apart by colour alone.
_BASELINE_DASH = [6, 4]
_DASHES = ([1, 0], [2, 3], [12, 3], [9, 3, 2, 3], [4, 2])
_INK = "#4d5660"
_CONFIG = {
    "font": 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif',
    "view": {"stroke": None},
    "axis": {"labelFontSize": 13, "labelColor": _INK, "titleFontSize": 13, "titleColor": _INK},
    "axisX": {"grid": False, "titleFontWeight": "normal"},
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6, "gridColor": "#e6e9ec"},
    "legend": {"orient": "top", "title": None, "labelFontSize": 13},
}
_YEAR = {
    "field": "year",
    "type": "quantitative",
    "title": "Year",
    "scale": {"zero": False, "nice": False, "padding": 6},
    "axis": {"format": "d", "tickMinStep": 1, "tickCount": {"expr": "ceil(width / 80)"}},
}
_LABEL = (
    "abs(datum.value) >= 1e6 ? format(datum.value / 1e6, ',~f') + 'm'"
    " : format(datum.value, share ? '~%' : ',~f')"
)
_VALUE = {
    "field": "mean",
    "type": "quantitative",
    "title": None,
    "scale": {"zero": {"expr": "zero"}, "reverse": {"expr": "rank"}},
    "axis": {"tickCount": 5, "labelExpr": _LABEL},
}
_POINTED = {"type": "point", "on": "pointerover, pointerdown", "clear": "pointerout"}


@functools.cache
def bundle() -> str:
    """Vega, Vega-Lite and the function `chartIn`, with their licences, for one `<script>`."""
    folder = resources.files(__package__) / "vega"
    licences, *scripts = (
        (folder / name).read_text(encoding="utf-8")
        for name in ("LICENSES.txt", "vega.min.js", "vega-lite.min.js", "draw.js")
    )
    # A browser's tools would ask for the source map that a script names.
    code = (script.partition("//# sourceMappingURL")[0] for script in scripts)
    return "\n".join([f"/*\n{licences}*/", *code])


def line_styles(policies: Sequence[str]) -> list[dict[str, Any]]:
    """Each policy's `name`, `colour` and `dash`. The first is the one to compare with."""
    colours, dashes = style.colours(policies), cycle(_DASHES)
    return [
        {
            "name": policy_title(policy),
            "colour": colours[policy],
            "dash": next(dashes) if index else _BASELINE_DASH,
        }
        for index, policy in enumerate(policies)
    ]


def trend_spec(lines: Sequence[dict[str, Any]], height: int = 280, *, legend: bool = False) -> Spec:
    """A line over the years for each of `line_styles`, inside its interval if it has one.

    Rows have `name`, `year`, `mean` and the tooltip `text`, and may have `low` and `high`.
    """
    names = [line["name"] for line in lines]
    key = {"symbolType": "stroke", "symbolSize": 500, "symbolOpacity": 1} if legend else None

    def by_name(look: str) -> Spec:
        scale = {"domain": names, "range": [line[look] for line in lines]}
        return {"field": "name", "scale": scale, "legend": key}

    colour = by_name("colour")
    band = {
        "mark": {"type": "area", "opacity": 0.13, "aria": False},
        "encoding": {"y": _VALUE | {"field": "low"}, "y2": {"field": "high"}, "color": colour},
    }
    line = {
        "mark": {"type": "line", "strokeWidth": 2.5, "aria": False},
        "encoding": {"y": _VALUE, "color": colour, "strokeDash": by_name("dash")},
    }
    marked = {"or": [{"param": "pointed", "empty": False}, "datum.year == year"]}
    dots = {
        "params": [{"name": "pointed", "select": _POINTED | {"nearest": True}}],
        "mark": {"type": "circle", "size": 60, "aria": False},
        "encoding": {
            "y": _VALUE,
            "color": colour,
            "opacity": {"condition": {"test": marked, "value": 1}, "value": 0},
            "tooltip": {"field": "text"},
        },
    }
    return _over_the_years([band, line, dots], height)


def colleges_spec(height: int = 280) -> Spec:
    """A grey line for each college, and a dark one for that which is pointed at or `followed`.

    Rows have `college` (a number, as `followed` is), `name`, `year`, `mean` and the tooltip `text`.
    """
    each = {"y": _VALUE, "detail": {"field": "college"}}
    crowd = {
        "mark": {"type": "line", "color": style.GREY, "strokeWidth": 1, "opacity": 0.6},
        "encoding": each,
    }
    chosen = {
        "transform": [
            {"filter": {"or": [{"param": "pointed", "empty": False}, "datum.college == followed"]}}
        ],
        "mark": {"type": "line", "color": "#1d2329", "strokeWidth": 2.5},
        "encoding": each,
    }
    # Unseen, and wider than the lines, so that they are easy to point at.
    reach = {
        "params": [{"name": "pointed", "select": _POINTED | {"fields": ["college"]}}],
        "mark": {"type": "line", "strokeWidth": 8, "color": "transparent", "cursor": "pointer"},
        "encoding": each | {"tooltip": {"field": "text"}},
    }
    spec = _over_the_years([crowd, chosen, reach], height)
    spec["params"].append({"name": "followed", "value": -1})
    # With round ends, a line of one year shows as a dot.
    return spec | {"config": _CONFIG | {"aria": False, "line": {"strokeCap": "round"}}}


def bars_spec(across: str, colour: str, height: int = 280, *, share: bool = False) -> Spec:
    """Bars from 0, of which those that point down are paler. `across` is the title of their axis.

    Rows have a whole number as their `place`, a `height` and the tooltip `text`.
    """
    places = {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 12, "ticks": False}
    heights = {"tickCount": 5, "format": "~%" if share else "~f"}
    return {
        "data": {"name": "rows"},
        "width": "container",
        "height": height,
        "autosize": {"type": "fit", "contains": "padding", "resize": True},
        "mark": {"type": "bar", "color": colour, "aria": False},
        "encoding": {
            "x": {"field": "place", "type": "ordinal", "title": across, "axis": places},
            "y": {"field": "height", "type": "quantitative", "title": None, "axis": heights},
            "opacity": {"condition": {"test": "datum.height < 0", "value": 0.6}, "value": 1},
            "tooltip": {"field": "text"},
        },
        "config": _CONFIG,
    }


def with_rows(spec: Spec, rows: pd.DataFrame, **values: Any) -> Spec:
    """The specification with its table inside, and with these values of its parameters."""
    params = [x | {"value": values.get(x["name"], x["value"])} for x in spec["params"]]
    records = json.loads(rows.to_json(orient="records"))
    return spec | {"params": params, "datasets": {"rows": records}}


def _over_the_years(layers: list[Spec], height: int) -> Spec:
    """Layers as wide as their container, with a rule at the parameter `year`.

    The others say whether the scale starts at `zero`, is of a `share`, or is a `rank`, with 1 on
    top.
    """
    rule = {
        "transform": [{"filter": "datum.year == year"}, {"sample": 1}],
        "mark": {"type": "rule", "color": style.GREY, "aria": False},
    }
    defaults = {"year": 0, "zero": True, "share": False, "rank": False}
    return {
        "data": {"name": "rows"},
        "params": [{"name": name, "value": value} for name, value in defaults.items()],
        "width": "container",
        "height": height,
        "autosize": {"type": "fit", "contains": "padding", "resize": True},
        "encoding": {"x": _YEAR},
        "layer": [rule, *layers],
        "config": _CONFIG,
    }
