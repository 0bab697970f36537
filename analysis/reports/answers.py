"""What a ranking shows, in colleges, students and money. The report and the brief both say it."""

from collections.abc import Callable, Sequence

from analysis.figures.labels import called, capital, money, number, percent, tally
from analysis.measures.options import Option, Ranking, cost_per_college
from analysis.measures.statistics import Estimate
from analysis.reports.blocks import Finding
from analysis.reports.wording import agreeing, cannot_show, interval, listing


def answers(ranking: Ranking) -> list[Finding]:
    """At most five findings, however many options there are."""
    found = (
        _best(ranking),
        _closures(ranking),
        _harm(ranking),
        _price(ranking),
        _students(ranking),
    )
    return [finding for finding in found if finding]


def amount(gap: Estimate, less: str = "fewer", more: str = "more") -> str:
    """A clear change as "3 fewer (95% interval 1 to 5)"."""
    size = gap.scaled(gap.sign)
    return f"{tally(size.mean)} {more if gap.sign > 0 else less} ({interval(size, 1)})"


def option_names(
    options: Sequence[Option], figure: Callable[[Option], str] | None = None, most: int = 3
) -> str:
    """The first few, each with a figure in brackets if one is given, and a count of the rest."""
    shown = options if len(options) <= most + 1 else options[:most]
    words = [called(x.name) + (f" ({figure(x)})" if figure else "") for x in shown]
    if rest := len(options) - len(shown):
        words.append(f"{rest} others")
    return listing(words)


def standing(ranking: Ranking, option: Option) -> str:
    """ "8 colleges starved or closed (5 of them closed)"."""
    count = tally(option.failing.mean)
    share = "all" if option.closed == option.failing.mean else f"{tally(option.closed)} of them"
    text = f"{count} {'college' if count == '1' else 'colleges'} {ranking.state}"
    return f"{text} ({share} closed)" if option.closed else text


def _best(ranking: Ranking) -> Finding:
    first, usual, state = ranking.others[0], called(ranking.baseline.name), ranking.state
    nothing = f"{capital(ranking.when)}, {usual} leaves {standing(ranking, ranking.baseline)}."
    if not any(option.failing.mean for option in ranking.options):
        return Finding(f"No college is {state} {ranking.when}, whatever is chosen.", "")
    if not ranking.helping:
        gap, lone = first.failing_change, len(ranking.others) == 1
        lead = f"No option clearly leaves fewer colleges {state} than {usual}."
        if gap.too_few:
            subject = called(first.name) if lone else "any option"
            lead = f"{cannot_show(gap.count)} whether {subject} leaves fewer colleges {state}."
        nearest = called(first.name) if lone else f"the best of the others, {called(first.name)},"
        return Finding(lead, f"{nothing} {capital(nearest)} leaves {tally(first.failing.mean)}.")
    best, *rest = ranking.helping
    name = capital(called(best.name))
    detail = (
        f"{nothing} {name} leaves {tally(best.failing.mean)}, which is "
        f"{amount(best.failing_change)}."
    )
    if best.floor:
        detail += (
            f" But its floor of {percent(best.floor)} lifts colleges over the line by sending "
            "students there, not by making them wanted."
        )
    level = [x for x in ranking.others if x is not best and ranking.apart(best, x).sign >= 0]
    if len(ranking.others) == 1:
        lead = f"{name} leaves fewer colleges {state} than {usual}."
    elif best is not first:
        lead = f"Of the options that clearly help, {called(best.name)} leaves the fewest {state}."
    elif level:
        lead = f"{name} helps, and no option leaves fewer colleges {state}."
    else:
        lead = f"{name} leaves the fewest colleges {state}."
    if level:
        detail += f" It is not clearly ahead of {option_names(level, _left)}."
    if also := [option for option in rest if option not in level]:
        detail += f" {capital(option_names(also, _left))} also {agreeing('help', also)}, but less."
    return Finding(lead, detail)


def _closures(ranking: Ranking) -> Finding | None:
    """A college that is kept open but starved is no better in the order, so it is told here."""
    saving = [option for option in ranking.others if option.closed_change.sign < 0]
    if not saving:
        return None
    best = min(saving, key=lambda option: option.closed)
    if ranking.helping and best is ranking.helping[0]:
        return None
    detail = (
        f"{capital(ranking.when)}, {tally(ranking.baseline.closed)} have closed under "
        f"{called(ranking.baseline.name)} and {tally(best.closed)} under {called(best.name)}, "
        f"which is {amount(best.closed_change)}."
    )
    if rest := [option for option in saving if option is not best]:
        detail += f" Fewer also close under {option_names(rest, lambda x: tally(x.closed))}."
    return Finding(f"Fewer colleges close under {called(best.name)}.", detail)


def _harm(ranking: Ranking) -> Finding | None:
    worse = [option for option in ranking.others[::-1] if option.failing_change.sign > 0]
    if not worse:
        return None
    worst = worse[0]
    return Finding(
        f"{capital(option_names(worse))} {agreeing('leave', worse)} more colleges "
        f"{ranking.state} than {called(ranking.baseline.name)}.",
        f"{capital(called(worst.name))} leaves {standing(ranking, worst)}, which is "
        f"{amount(worst.failing_change)}.",
    )


def _price(ranking: Ranking) -> Finding | None:
    if not (ranking.has_costs and ranking.helping):
        return None
    free = [option for option in ranking.helping if not option.cost]
    paid = sorted((x for x in ranking.helping if x.cost), key=cost_per_college)
    detail = ""
    if paid:
        prices = option_names(paid, lambda x: money(cost_per_college(x), ranking.currency))
        detail = f"Of those that cost money, the cheapest for each college saved: {prices}."
    if free:
        verb = "helps and costs" if len(free) == 1 else "help and cost"
        return Finding(f"{capital(option_names(free))} {verb} no money.", detail)
    only = "is the only option that clearly helps, and it costs money"
    verdict = only if len(paid) == 1 else "saves a college for the least money"
    return Finding(f"{capital(called(paid[0].name))} {verdict}.", detail)


def _students(ranking: Ranking) -> Finding:
    by_gain = sorted(ranking.others, key=lambda option: -option.outcome_change.mean)
    up = [option for option in by_gain if option.outcome_change.sign > 0]
    down = [option for option in by_gain[::-1] if option.outcome_change.sign < 0]
    gaps = [option.outcome_change for option in by_gain]
    subject = called(by_gain[0].name) if len(gaps) == 1 else "any option"
    if up:
        most = " most" if len(up) > 1 else ""
        lead = f"{capital(called(up[0].name))} raises students' results{most}"
        lead += f", and {called(down[0].name)} lowers them." if down else "."
    elif down:
        lead = f"{capital(called(down[0].name))} lowers students' results"
        lead += ", and no option clearly raises them." if len(gaps) > 1 else "."
    elif all(gap.is_zero for gap in gaps):
        lead = "Students' results are the same whatever is chosen."
    elif any(gap.too_few for gap in gaps):
        lead = f"{cannot_show(gaps[0].count)} what {subject} does to students' results."
    else:
        lead = "No option clearly changes students' results."
    parts = [
        f"{way} under {option_names(part, _points, 2)}"
        for way, part in (("up", up), ("down", down))
        if part
    ]
    detail = f"In points out of 100, over all years, they are {'; and '.join(parts)}."
    return Finding(lead, detail if parts else "")


def _left(option: Option) -> str:
    return tally(option.failing.mean)


def _points(option: Option) -> str:
    return number(abs(option.outcome_change.mean), most=2)
