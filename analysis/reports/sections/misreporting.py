"""Lying over the years: whether it spreads, what it leaves of a policy, and what defences do."""

from functools import partial

import pandas as pd

from analysis.figures import style
from analysis.figures.charts import Panel, titled
from analysis.figures.labels import (
    capital,
    measure_name,
    number,
    percent,
    policy_name,
    policy_title,
)
from analysis.figures.misreporting import (
    hues,
    plot_adoption,
    plot_lying,
    plot_payers,
    plot_strategy_mix,
    plot_trade_off,
    plot_variants,
)
from analysis.measures.misreporting import (
    HIERARCHY,
    SIDES,
    changing_only,
    escalation,
    gain_left,
    late,
    late_level,
    lying_shares,
    studied_policy,
    studied_worlds,
    table_of,
    truthful_twin,
)
from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate, by_replicate, differences, estimate
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.settings import changes_text
from analysis.reports.wording import (
    agreeing,
    cell,
    late_span,
    listing,
    share_cell,
    share_with_interval,
    under,
    verdict,
)

_RULES = {
    "fixed": "always tell the first lie on their list",
    "imitation": "copy what did best last year among those near them in rank",
    "best-response": "take what would have served them best last year",
}
_NO_TWIN = (
    "To see what lying changes, add a variant that sets misreporting.college_share and "
    "misreporting.student_share to 0. It is then run on the same random numbers."
)
Shares = dict[str, dict[str, Estimate]]  # by side or measure, and then by variant
_KEPT = ("college_minimum", "reputation_gini")


def spread_section(results: Results) -> Section | None:
    """Who lies over the years, and with a truthful twin, what that changes."""
    adoption, policy = table_of(results, "adoption"), studied_policy(results)
    if adoption is None:
        return None
    adoption = adoption[adoption["variant"].isin(list(changing_only(results, "misreporting.")))]
    own = adoption[adoption["policy"] == policy]
    if own.empty:
        return None
    variants, twin = list(own["variant"].unique()), truthful_twin(results)
    main, shares = variants[0], lying_shares(own)
    in_main = adoption[adoption["variant"] == main]
    sides = list(own.loc[own["variant"] == main, "side"].unique())
    colours = hues(variants)
    body: list[Block] = [
        " ".join(_described(results, variant) for variant in variants),
        Chart(
            "adoption",
            f"The share of all colleges and of all students who lie, in “{main}”, with 95% bands.",
            [partial(plot_adoption, in_main, x) for x in sides],
        ),
        Chart(
            "strategy-mix",
            f"Which lies they tell under {policy_name(policy)}, as means over replicates.",
            [partial(plot_strategy_mix, own[own["variant"] == main], x) for x in sides],
            one_legend=False,
        ),
    ]
    if len(variants) > 1:
        body.append(
            Chart(
                "adoption-by-variant",
                f"Lying under {policy_name(policy)} in each variant.",
                [partial(plot_lying, shares, x, colours) for x in shares["side"].unique()],
            )
        )
    span = late_span(own)
    caption = (
        f"Conduct under {policy_name(policy)} in {span}. The typical deflation is the geometric "
        "mean of the factors by which those who deflate divide their values."
    )
    body.append(Table(caption, _conduct(shares, own)))
    findings = [_spread(in_main, policy, results)]
    if twin is None:
        body.append(_NO_TWIN)
    elif policy != results.policies[0]:
        body += _beside_truth(results, variants, twin, colours)
        findings.append(_kept(results, variants, twin))
    return Section("Lying over the years", body, findings)


def _described(results: Results, variant: str) -> str:
    """Who may lie in a variant, and how they choose."""
    willing = [
        f"{percent(share)} of {side}s"
        for side in ("college", "student")
        if (share := results.setting(f"misreporting.{side}_share", variant))
    ]
    rule = _RULES[results.setting("misreporting.rule", variant)]
    return f"In “{variant}”, {listing(willing)} are willing to lie, and {rule}."


def _conduct(shares: pd.DataFrame, adoption: pd.DataFrame) -> pd.DataFrame:
    """How many lie, switch and deflate, by variant and side."""
    table = []
    for (variant, side), rows in shares.groupby(["variant", "side"], sort=False):
        first, last, _ = escalation(
            adoption[(adoption["variant"] == variant) & (adoption["side"] == side)]
        )
        table.append(
            {
                "Variant": variant,
                "Side": f"{side}s",
                "Lie": share_cell(late_level(rows, "lying"), bounded=True),
                "Switch in a year": share_cell(late_level(rows, "switched"), bounded=True),
                "Typical deflation at first": number(first),
                "And late": number(last),
            }
        )
    return pd.DataFrame(table)


def _spread(adoption: pd.DataFrame, policy: str, results: Results) -> Finding:
    """Whether lying grows, settles or escalates."""
    shares, span = lying_shares(adoption), late_span(adoption)
    own = shares[shares["policy"] == policy]
    details, spreads, moves, escalates = [], False, False, False
    for side, rows in own.groupby("side", sort=False):
        start = rows[rows["year"] == 1].set_index("replicate")["lying"]
        growth = estimate(by_replicate(late(rows), "lying") - start)
        switching = late_level(rows, "switched")
        first, last, change = escalation(
            adoption[(adoption["policy"] == policy) & (adoption["side"] == side)]
        )
        spreads, moves = spreads or growth.sign > 0, moves or switching.mean > 0
        details.append(
            f"Of all {side}s, {percent(start.mean())} lie in year 1 and "
            f"{share_with_interval(late_level(rows, 'lying'))} in {span}, when "
            f"{percent(switching.mean)} change strategy each year."
        )
        if change.sign > 0:
            escalates = True
            details.append(
                "Their typical deflation, the factor by which they divide their values, grows "
                f"from {number(first)} to {number(last)} times."
            )
    for other, rows in shares[shares["policy"] != policy].groupby("policy", sort=False):
        sides = rows.groupby("side", sort=False)
        parts = (f"{percent(late_level(part, 'lying').mean)} of {side}s" for side, part in sides)
        details.append(f"{under(results, str(other))}, {listing(parts)} lie in those years.")
    course = "becomes an arms race" if escalates else "does not settle" if moves else "settles"
    lead = f"spreads and {course}" if spreads else "does not clearly spread"
    return Finding(f"{under(results, policy)} lying {lead}.", " ".join(details))


def _kept(results: Results, variants: list[str], twin: str) -> Finding:
    """How much of the policy's effect on the worst-off college survives."""
    name, worlds = policy_name(studied_policy(results)), studied_worlds(results, twin)
    kept, first = {x: worlds[x].kept("college_minimum") for x in variants}, worlds[variants[0]]
    main, span = kept[variants[0]], late_span(results.years)
    if not main.count:
        return Finding(
            f"Even with truthful reports {name} has no clear effect on the lowest college value.",
            f"So this run cannot say how much of that effect lying leaves in {span}.",
        )
    detail = (
        f"In {span}, the share that is left of its effect on the lowest college value is "
        f"{share_cell(main)}, and of its effect on the Gini of reputation "
        f"{share_cell(first.kept('reputation_gini'))}. Beside the truthful world, students' "
        f"mean value: {verdict(first.from_truth('student_welfare'))}."
    )
    if others := [f"{share_cell(kept[x])} with “{x}”" for x in variants[1:]]:
        detail += f" For the lowest college value, that share is {listing(others)}."
    verb = "does not clearly change"
    if main.high < 1:
        verb = "undoes most of" if main.high < 0.5 else "weakens"
    elif main.low > 1:
        verb = "exaggerates"
    return Finding(f"Lying {verb} what {name} does for the worst-off college.", detail)


def _beside_truth(
    results: Results, variants: list[str], twin: str, colours: dict[str, str]
) -> list[Chart | Table]:
    """The hierarchy with lying and without, and who pays."""
    policy, usual = studied_policy(results), results.policies[0]
    years, name = results.with_variants("years"), policy_name(policy)
    honest = {x: f"{policy_title(x)}, truthful" for x in (usual, policy)}
    truthful = years[(years["variant"] == twin) & years["policy"].isin(honest)]
    lied = years[years["variant"].isin(variants) & (years["policy"] == policy)]
    table = pd.concat([truthful.assign(variant=truthful["policy"].map(honest)), lied])
    colours = colours | {label: style.colour(x) for x, label in honest.items()}
    panels: list[Panel] = [
        titled(partial(plot_variants, table, x, "year", colours), measure_name(x))
        for x in HIERARCHY
    ]
    bands = late(results.with_variants("bands"))
    bands = bands[(bands["policy"] == policy) & bands["variant"].isin([twin, *variants])]
    gaps = differences(bands, "value", ["band"], between="variant", baseline=twin)
    panels.append(partial(plot_payers, gaps, colours))
    worlds, measures = studied_worlds(results, twin), (*HIERARCHY, "reputation_quality_correlation")
    rows = [
        {"Variant": x}
        | {measure_name(m): share_cell(worlds[x].kept(m)) for m in measures}
        | {"Change in mean student value": cell(worlds[x].from_truth("student_welfare"))}
        for x in variants
    ]
    return [
        Chart(
            "beside-the-truth",
            f"{capital(name)} with lying, beside the truthful worlds. The last panel shows who "
            f"pays in {late_span(years)}.",
            panels,
            height=2.9,
        ),
        Table(
            f"The share that is left of {name}'s truthful effect against {policy_name(usual)}, in "
            f"{late_span(years)} (95% interval). Over 100% is a larger effect than the "
            "truthful one; n/a means that there is no clear truthful effect.",
            pd.DataFrame(rows),
        ),
    ]


def defences_section(results: Results) -> Section | None:
    """The gain from lying that each defence leaves, against the fairness that it keeps."""
    policy, trials = studied_policy(results), table_of(results, "incentives")
    twin = truthful_twin(results)
    if trials is None or twin is None or policy == results.policies[0]:
        return None
    trials = trials[trials["best"] & (trials["policy"] == policy)]
    best = trials[trials["year"] == trials["year"].min()]
    changes, audited = changing_only(results, "defences."), set(best["variant"])
    variants = [x for x in changes if x in audited and (x == BASE or changes[x])]
    if len(variants) < 2 or variants[0] != BASE:
        return None
    left = {side: {x: gain_left(best, x, side) for x in variants} for side in SIDES}
    worlds = studied_worlds(results, twin)
    kept = {m: {x: worlds[x].kept(m) for x in variants} for m in _KEPT}
    name, span = policy_name(policy), late_span(results.years)
    body: list[Block] = [
        f"The gain left is the mean gain of a best response in year {best['year'].iloc[0]}, net of "
        "any expected penalty, as a share of that in the scenario itself (called base). The "
        f"fairness kept is the effect of {name} in {span}, with agents lying as they see fit, as a "
        "share of its effect when all are truthful. Over 100% means more levelling than the "
        "truthful rule gives, which students may pay for.",
        Chart(
            "defence-trade-off",
            "A perfect defence lies at the left, on the dotted line. Bars are 95% intervals.",
            [partial(plot_trade_off, left[s], kept[m], s, m) for m in _KEPT for s in SIDES],
            height=2.9,
        ),
        Table(
            "Each defence, with 95% intervals. Students' value is the change from the "
            "truthful world.",
            pd.DataFrame(
                {"Defence": x}
                | {f"Gain left: {s}s": share_cell(left[s][x]) for s in SIDES}
                | {f"Kept: {measure_name(m)}": share_cell(kept[m][x]) for m in _KEPT}
                | {"Students' value": cell(worlds[x].from_truth("student_welfare"))}
                for x in variants
            ),
        ),
        Table(
            "What each defence is, and who still lies behind it.",
            _behind_defences(results, variants),
        ),
    ]
    caution = (
        "Defences here assume a clearing house that knows true values, as it can where they "
        "follow from exam rank, reputation and seats, and audits that always spot a lie."
    )
    return Section("Defences", body, [_strongest(variants[1:], left, kept)], [caution])


def _behind_defences(results: Results, variants: list[str]) -> pd.DataFrame:
    """Each defence's settings, and who still lies."""
    changes = changing_only(results, "defences.")
    settings = [changes_text(changes[x]).replace("defences.", "") for x in variants[1:]]
    table = pd.DataFrame({"Defence": variants, "Settings": ["", *settings]})
    if (adoption := table_of(results, "adoption")) is not None:
        shares = late(lying_shares(adoption))
        shares = shares[shares["policy"] == studied_policy(results)]
        for side, rows in shares.groupby("side", sort=False):
            table[f"{str(side).capitalize()}s who lie"] = [
                share_cell(late_level(rows[rows["variant"] == x], "lying"), bounded=True)
                for x in variants
            ]
    return table


def _strongest(defences: list[str], left: Shares, kept: Shares) -> Finding:
    """The defences that leave least to the side that gains most."""

    def most_left(defence: str) -> float:
        return max((left[s][defence].mean for s in SIDES if left[s][defence].count), default=0)

    if not any(left[side][BASE].count for side in SIDES):
        return Finding("There is no clear gain for a defence to remove.", "See the audit.")
    ranked = sorted(defences, key=most_left)
    detail = " ".join(
        f"The {place}, “{x}”, leaves "
        + listing(f"{percent(left[s][x].mean)} of {s}s' gain" for s in SIDES if left[s][x].count)
        + f", and keeps {share_cell(kept[_KEPT[0]][x])} of the effect on the lowest "
        "college value."
        for place, x in zip(("strongest defence", "next"), ranked, strict=False)
    )
    if rest := ranked[2:]:
        detail += f" The others leave one side at least {percent(most_left(rest[0]))} of its gain."
    complete = [f"“{x}”" for x in defences if most_left(x) == 0]
    if not complete:
        return Finding("Every defence tried leaves some gain from lying.", detail)
    only = "Only " if len(complete) < len(defences) else ""
    verb = agreeing("remove", complete)
    return Finding(f"{only}{listing(complete)} {verb} every gain that the audit found.", detail)
