"""Lying over the years: does it spread, does it settle, and what is left of the policy?"""

from functools import partial

import pandas as pd

from analysis.figures import style
from analysis.figures.charts import Chart, Panel, titled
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
    plot_variants,
)
from analysis.measures.misreporting import (
    HIERARCHY,
    change_from_truth,
    changing_only,
    effect_kept,
    escalation,
    late,
    late_level,
    lying_shares,
    studied_policy,
    table_of,
    truthful_twin,
)
from analysis.measures.results import Results
from analysis.measures.statistics import by_replicate, differences, estimate
from analysis.reports.blocks import Block, Finding, Section, Table
from analysis.reports.wording import (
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


def section(results: Results) -> Section | None:
    adoption, policy = table_of(results, "adoption"), studied_policy(results)
    if adoption is None:
        return None
    adoption = adoption[adoption["variant"].isin(changing_only(results, "misreporting."))]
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
    willing = [
        f"{percent(share)} of {side}s"
        for side in ("college", "student")
        if (share := results.setting(f"misreporting.{side}_share", variant))
    ]
    rule = _RULES[results.setting("misreporting.rule", variant)]
    return f"In “{variant}”, {listing(willing)} are willing to lie, and {rule}."


def _conduct(shares: pd.DataFrame, adoption: pd.DataFrame) -> pd.DataFrame:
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
    name, measure = policy_name(studied_policy(results)), HIERARCHY[0]
    kept = {x: effect_kept(results, measure, x, twin) for x in variants}
    main, span = kept[variants[0]], late_span(results.years)
    if not main.count:
        return Finding(
            f"Even with truthful reports {name} has no clear effect on the lowest college value.",
            f"So this run cannot say how much of that effect lying leaves in {span}.",
        )
    gini = effect_kept(results, "reputation_gini", variants[0], twin)
    detail = (
        f"In {span}, the share that is left of its effect on the lowest college value is "
        f"{share_cell(main)}, and of its effect on the Gini of reputation "
        f"{share_cell(gini)}. Beside the truthful world, students' mean value: "
        f"{verdict(change_from_truth(results, 'student_welfare', variants[0], twin))}."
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
    rows = [
        {"Variant": variant}
        | {
            measure_name(x): share_cell(effect_kept(results, x, variant, twin))
            for x in (*HIERARCHY, "reputation_quality_correlation")
        }
        | {
            "Change in mean student value": cell(
                change_from_truth(results, "student_welfare", variant, twin)
            )
        }
        for variant in variants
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
