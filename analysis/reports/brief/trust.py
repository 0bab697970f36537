"""How far to trust the brief."""

from analysis.figures.labels import called, capital, percent, shortened
from analysis.measures.doubts import Doubts
from analysis.measures.options import Ranking
from analysis.measures.results import Results
from analysis.measures.rules import has_levers, price_of, worlds_using
from analysis.measures.statistics import too_few
from analysis.reports.blocks import Finding
from analysis.reports.cautions import unstable_rules, who_leaves
from analysis.reports.doubts import doing_nothing, undoubted
from analysis.reports.settings import lever_assumptions
from analysis.reports.wording import agreeing, counted, listing

_MOST_NAMED = 3


def trust(results: Results, ranking: Ranking, doubts: Doubts | None) -> list[Finding]:
    """A paragraph on each limit that applies."""
    points = {
        "Unfinished.": _unfinished(results),
        "Against real admissions.": _backtest(results),
        "What doing nothing assumes.": doing_nothing(results),
        "Who would leave.": " ".join(who_leaves(results)),
        "Chance.": _chance(results),
        "Assumptions.": " ".join([_assumptions(results), *undoubted(results, doubts)]),
        "Stability.": " ".join(unstable_rules(results)),
        "Gaming.": _gaming(results, ranking),
    }
    return [Finding(lead, text) for lead, text in points.items() if text]


def _unfinished(results: Results) -> str:
    """How much of the run is done, if not all."""
    manifest = results.manifest
    if manifest.get("complete", True):
        return ""
    return f"Only {manifest['jobs_done']} of {manifest['jobs_total']} jobs are done."


def _backtest(results: Results) -> str:
    """The scenario's test against real admissions, or that it has none."""
    if tested := results.scenario.get("backtest"):
        return f"{shortened(tested, 360)} That tests the market as it is, and none of the options."
    return "This scenario carries no test against real admissions, so it is not a forecast."


def _chance(results: Results) -> str:
    """What the intervals cover."""
    replicates = results.years["replicate"].nunique()
    if replicates == 1:
        return "The future was simulated once, so no difference here can be told from luck."
    text = (
        f"Figures are averages of {replicates} simulated futures (replicates), which are the same "
        "for every option. A 95% interval shows how far luck could move a figure; a change is "
        "called clear if its interval leaves out 0."
    )
    if too_few(replicates):
        text += f" {replicates} are too few to show any but the largest effects."
    if drawn := results.scenario.get("uncertain"):
        text += f" Intervals also cover doubt about {counted(len(drawn), 'setting')}."
    return text


def _assumptions(results: Results) -> str:
    """What students' results and the levers rest on."""
    sentences = [
        "Students' results are a modelled score, of which a college's hidden quality is a part.",
        *lever_assumptions(results)[:_MOST_NAMED],
    ]
    if results.variants:
        sentences.append(f"The full report also has {counted(len(results.variants), 'variant')}.")
    return shortened(" ".join(sentences), 560)


def _gaming(results: Results, ranking: Ranking) -> str:
    """Who gained in the audit, or without one, which options are open to lies."""
    trials = results.tables.get("incentives")
    if trials is not None:
        best = trials[trials["best"]]
        shares = (best["gain"] > 0).groupby([best["policy"], best["side"]]).mean()
        audited = [x.name for x in ranking.options if x.name in set(best["policy"])]
        found = (
            f"under {called(name)}, "
            + listing(f"{percent(share)} of {side}s" for side, share in shares[name].items())
            for name in audited[:_MOST_NAMED]
        )
        return f"Those who could gain by one of the lies that were tried: {'; '.join(found)}."
    lying = any(results.setting(f"misreporting.{side}_share") for side in ("college", "student"))
    text = "Some colleges or students may lie in this run" if lying else "Nobody lies in this run"
    if any(has_levers(results, name) for name in results.policies):
        text += f", {'but' if lying else 'and'} no college tries to qualify for aid or dodge a cut"
    text += "."
    reading = worlds_using(results, "reads_amounts")
    if exposed := [called(x.name) for x in ranking.options if x.name in reading][:_MOST_NAMED]:
        text += (
            f" {capital(listing(exposed))} {agreeing('act', exposed)} on how much colleges and "
            "students say that they want each other, which they can misstate."
        )
    ordering = worlds_using(results, "rewards_ordering")
    if exposed := [called(x.name) for x in ranking.options if x.name in ordering][:_MOST_NAMED]:
        text += f" Under {listing(exposed)}, a student can gain by putting a safer choice first."
    floored = worlds_using(results, "has_floors") - worlds_using(results, "safe_for_students")
    if floored or any(price_of(results, name) is not None for name in results.policies):
        text += " Where a rule has a floor, a student may gain by a short list."
    return f"{text} To measure who could gain by a lie, set misreporting.audit_years."
