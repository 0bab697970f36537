"""What the explorer shows of two worlds in a year: tables of text, and charts with their rows."""

import json
from typing import Any

import pandas as pd

from analysis.figures import style
from analysis.figures.interactive import Spec, bars_spec, colleges_spec, line_styles, trend_spec
from analysis.figures.labels import (
    capital,
    measure_name,
    money,
    naming,
    number,
    percent,
    policy_title,
)
from analysis.figures.students import BAND_AXIS
from analysis.measures.options import POINTS
from analysis.measures.results import Results, named_worlds
from analysis.measures.risk import college_codes, college_fates
from analysis.measures.statistics import differences
from analysis.reports.settings import deciding_settings, world_summary

_SPENT = "spent"
# Closures come first and count in the next two, or a world that closes colleges would look cured.
_COLUMNS = (
    *("closed_colleges", "failing_colleges", "deserted_colleges", "unplaced", "mean_outcome"),
    *("reputation_gini", "reputation_quality_correlation"),
)
MEASURES = {name: measure_name(name) for name in _COLUMNS} | {_SPENT: "Money spent to date"}
_HEIGHT = 240

Panel = dict[str, Any]


def panels(results: Results, measure: str) -> Panel:
    """All that the page shows of the last year in `results`, with `measure` over the years."""
    years, option = results.judged_years, results.policies[1]
    spent = years["cost"].fillna(0).groupby(years["policy"]).cumsum() if "cost" in years else 0.0
    years = years.assign(**{_SPENT: spent})
    names = list(results.colleges["college"].unique())
    with naming(results):
        notes = deciding_settings(results)
        if option in named_worlds(results):
            notes.insert(0, f"The option: {world_summary(results, option)}.")
        charts = {"trend": _trend(results, years, measure), "gains": _gains(results)}
        for side, policy in enumerate(results.policies):
            charts[f"reputations-{side}"] = _reputations(results, policy, names)
            charts[f"fills-{side}"] = _fills(results, policy)
        tables = {"measures": _measures(results, years), "risks": _at_risk(results)}
    return {"notes": " ".join(notes), "colleges": names, "tables": tables, "charts": charts}


def _headings(results: Results) -> list[str]:
    """The two worlds' names, the first of which is today's rule."""
    today, option = map(policy_title, results.policies)
    return [f"{today} (today's rule)", option]


def _written(results: Results, measure: str, value: float) -> str:
    """A measure's value as text."""
    if measure == _SPENT and value:
        return money(value, results.scenario["currency"])
    return number(value)


def _measures(results: Results, years: pd.DataFrame) -> list[list[str]]:
    """Headings, and a row for each measure."""
    last = years[years["year"] == years["year"].max()]
    rows = [
        [title, *(_written(results, name, value) for value in last[name])]
        for name, title in MEASURES.items()
    ]
    return [["Measure", *_headings(results)], *rows]


def _at_risk(results: Results) -> list[list[str]]:
    """Headings, and a row for each college that is starved or closed in either world."""
    fates = pd.concat({x: college_fates(results, x) for x in results.policies}, names=["policy"])
    fates = fates[fates["college"].isin(fates.loc[fates["at_risk"], "college"])].reset_index()
    fates = fates.sort_values(["closed", "last_fill"], ascending=[False, True])
    states = {}
    for fate in fates.to_dict("records"):
        state = f"{percent(fate['last_fill'])} full"
        if fate["at_risk"]:
            state = "Closed" if fate["closed"] else f"Starved: {state}"
        states[fate["policy"], fate["college"]] = state
    is_option = fates["policy"] != results.policies[0]
    colleges = pd.concat([fates[~is_option], fates[is_option]]).drop_duplicates("college")
    names = colleges["college"]
    columns = [("College", list(names))]
    for heading, policy in zip(_headings(results), results.policies, strict=True):
        columns.append((heading, [states.get((policy, name), "") for name in names]))
    columns.append(("Seats at first", [number(seats) for seats in colleges["seats"]]))
    if codes := college_codes(results):
        columns.append(("Code", [codes.get(name, "") for name in names]))
    if colleges["region"].notna().any():
        columns.append(("Region", list(colleges["region"].fillna(""))))
    return [list(row) for row in zip(*([head, *cells] for head, cells in columns), strict=True)]


def _chart(title: str, spec: Spec, rows: pd.DataFrame) -> Panel:
    """The rows go apart from the specification, so that a step need not compile it again."""
    return {"title": title, "spec": spec, "rows": json.loads(rows.to_json(orient="records"))}


def _to_the_end(spec: Spec, results: Results) -> Spec:
    """With an axis that has all the run's years from the start."""
    across = spec["encoding"]["x"]
    scale = across["scale"] | {"domain": [1, max(2, results.scenario["years"])]}
    return spec | {"encoding": {"x": across | {"scale": scale}}}


def _trend(results: Results, years: pd.DataFrame, measure: str) -> Panel:
    """One measure over the years, in both worlds."""
    rows = years[["year"]].assign(name=years["policy"].map(policy_title), mean=years[measure])
    rows["text"] = [
        f"{name}, year {year}: {_written(results, measure, value)}"
        for year, name, value in rows.itertuples(index=False)
    ]
    spec = trend_spec(line_styles(results.policies), _HEIGHT + 40, legend=True)
    return _chart(MEASURES[measure], _to_the_end(spec, results), rows)


def _reputations(results: Results, policy: str, names: list[str]) -> Panel:
    """Each college's reputation over the years in one world, on the same scale as in the other."""
    own = results.colleges[results.colleges["policy"] == policy]
    places = own["college"].map({name: place for place, name in enumerate(names)})
    rows = own[["year"]].assign(name=own["college"], mean=own["reputation"].round(4))
    rows["text"] = [f"{x}, year {year}: {y:.2f}" for year, x, y in rows.itertuples(index=False)]
    spec = _to_the_end(colleges_spec(_HEIGHT), results)
    up = {"domain": [0, max(1.0, float(results.colleges["reputation"].max()))]}
    for layer in spec["layer"]:
        if "encoding" in layer:
            layer["encoding"] = layer["encoding"] | {"y": layer["encoding"]["y"] | {"scale": up}}
    return _chart(f"{policy_title(policy)}: reputation", spec, rows.assign(college=places))


def _fills(results: Results, policy: str) -> Panel:
    """Each open college's fill this year, in one world."""
    colleges = results.colleges
    is_now = colleges["year"] == results.years["year"].max()
    own = colleges[is_now & (colleges["policy"] == policy) & (colleges["seats"] > 0)]
    texts = [
        f"{name}: {enrolled:,} of {seats:,} seats"
        for name, enrolled, seats in own[["college", "enrolled", "seats"]].itertuples(index=False)
    ]
    rows = pd.DataFrame({"place": own["rank"], "height": own["fill"], "text": texts})
    colour = style.colours(results.policies)[policy]
    spec = bars_spec("Rank by reputation", colour, _HEIGHT - 50, share=True)
    return _chart(f"{policy_title(policy)}: seats filled this year", spec, rows)


def _gains(results: Results) -> Panel:
    """Who gains by the option: at admission, or where it is more than a rule, in their results."""
    today, option = results.policies
    year, colour = results.years["year"].max(), style.colours(results.policies)[option]
    pairs = results.tables.get("comparisons")
    if pairs is None or named_worlds(results).get(option, {}).get("levers"):
        bands = results.tables["bands"]
        gaps = differences(bands[bands["year"] == year], "outcome", ["band"]).dropna()
        rows = pd.DataFrame({"place": gaps["band"], "height": gaps["outcome"] * POINTS})
        rows["text"] = [f"{number(gap, signed=True)} points" for gap in rows["height"]]
        title = "students' results this year, less those under today's rule, in points out of 100"
        spec = bars_spec(BAND_AXIS, colour, _HEIGHT)
    else:
        pairs = pairs[(pairs["year"] == year) & (pairs["policy"] == option)]
        pairs = pairs[pairs["other"] == today]
        rows = pd.DataFrame(
            {"place": band, "height": sign * share, "text": f"{percent(share)} are {side} off"}
            for side, sign in (("better", 1), ("worse", -1))
            for band, share in zip(pairs["band"], pairs[side].fillna(0), strict=True)
        )
        title = "students better off (up) and worse off (down) than by today's rule, this year"
        spec = bars_spec(BAND_AXIS, colour, _HEIGHT, share=True)
    return _chart(capital(f"{policy_title(option)}: {title}"), spec, rows)
