"""Which keys decide a policy's effect: the section of a Sobol sweep."""

from functools import partial
from itertools import islice

import pandas as pd

from analysis.measures.results import Results, ResultsError
from analysis.report.blocks import Chart, Finding, Section, Table
from analysis.reports.wording import called, listing
from analysis.sweeps.effects import GOALS, judged_name, subject
from analysis.sweeps.figures import plot_sobol, titled
from analysis.sweeps.sobol import sobol_indices


def section(results: Results, policy: str, name: str) -> Section:
    title = f"Which keys decide the effect of {called(policy)}"
    try:
        found = {measure: sobol_indices(results, measure, policy) for measure in GOALS}
    except ResultsError as error:
        return Section(title, cautions=[f"{error}."])
    cautions = [
        f"There are no Sobol indices for {subject(results, measure)}: the effect of "
        f"{called(policy)} is the same at every point, or is undefined at some."
        for measure, indices in found.items()
        if indices["total"].isna().all()
    ]
    found = {measure: rows for measure, rows in found.items() if rows["total"].notna().any()}
    if not found:
        return Section(title, cautions=cautions)
    keys = list(results.manifest["sweep"]["maps"][0])
    table = {"Key": keys} | {
        judged_name(results, measure): [
            f"{r.first:.2f} ± {r.first_margin:.2f}; {r.total:.2f} ± {r.total_margin:.2f}"
            for r in rows.itertuples()
        ]
        for measure, rows in found.items()
    }
    body: list[Chart | Table] = [
        Chart(
            name,
            "Sobol indices: the share of the variance in the effect, over the swept ranges, that "
            "each key accounts for, with 95% bootstrap intervals. A first-order estimate below 0 "
            "or above its total is noise from a small design.",
            [
                titled(partial(plot_sobol, rows), judged_name(results, m))
                for m, rows in found.items()
            ],
            height=1.2 + 0.33 * len(keys),
            share_y=True,
        ),
        Table("First-order index; total index.", pd.DataFrame(table)),
    ]
    findings = [
        _chief_key(rows, subject(results, measure), policy)
        for measure, rows in islice(found.items(), 2)
    ]
    return Section(title, body, findings, cautions)


def _chief_key(indices: pd.DataFrame, about: str, policy: str) -> Finding:
    top, *rest = indices.sort_values("total", ascending=False).itertuples()
    rivals = [r.key for r in rest if r.total + r.total_margin >= top.total - top.total_margin]
    effect = f"the effect of {called(policy)} on {about}"
    lead = (
        f"No one key clearly decides {effect}." if rivals else f"{top.key} weighs most in {effect}."
    )
    totals = (f"{r.total:.2f} ± {r.total_margin:.2f} for {r.key}" for r in (top, *rest[:2]))
    return Finding(lead, f"The largest total Sobol indices are {listing(totals)}.")
