"""What each of the explorer's charts shows of the two worlds."""

from analysis.figures import style
from analysis.figures.labels import capital, shortened
from analysis.figures.students import BAND_AXIS
from analysis.measures.statistics import differences
from simulation.explorer.charts import Chart, percent
from simulation.explorer.worlds import SideBySide
from simulation.matching.toolkit import RULES

_BANDS = (0.4, 10.6)  # room for a bar at each tenth


def reputations(model: SideBySide, side: int) -> str:
    """Each college's reputation over the years, in one of the two worlds."""
    policy = model.policies[side]
    paths, top = [], 1.0
    if model.tables:
        rows = model.tables["colleges"]
        rows = rows[rows["policy"] == policy]
        years, values, newest = (rows[name].to_numpy() for name in ("year", "reputation", "newest"))
        paths = [
            (newest[own[0]], years[own], values[own])
            for own in rows.groupby("college").indices.values()
        ]
        top = values.max(initial=top)
    across = (0.5, max(10, model.year) + 0.5)
    chart = Chart(f"{_name(policy)}: reputation", "Year (newest in colour)", across, (0, top))
    for is_new, xs, ys in sorted(paths, key=lambda path: path[0]):
        chart.line(xs, ys, style.colour(policy) if is_new else style.GREY, 1.8 if is_new else 0.9)
    return chart.svg()


def fills(model: SideBySide, side: int) -> str:
    """Each open college's fill this year, in one of the two worlds."""
    colleges = [college for college in model.worlds[side].colleges if college.is_open]
    across = (0.4, len(colleges) + 0.6)
    chart = Chart("Seats filled", "Rank by reputation", across, (0, 1), written=percent)
    for newest, colour in ((False, style.GREY), (True, style.colour(model.policies[side]))):
        shown = [college for college in colleges if college.newest == newest and model.year]
        ranks, shares = [college.rank for college in shown], [college.fill for college in shown]
        chart.bars(ranks, shares, colour, 0.8 if len(colleges) < 50 else 1)
    return chart.svg()


def gains(model: SideBySide) -> str:
    """Who is better and worse off in the second world than under the first one's rule."""
    other, policy = model.policies
    rows = model.tables["comparisons"]
    rows = rows[
        (rows["year"] == model.year) & (rows["policy"] == policy) & (rows["other"] == other)
    ]
    bands, better, worse = rows["band"].tolist(), rows["better"].fillna(0), rows["worse"].fillna(0)
    reach = max([0.02, *better, *worse])
    up = (-reach, max([0.3 * reach, *better]))
    title = f"{_name(policy)} against {_name(other)}, same year: share of students"
    chart = Chart(title, BAND_AXIS, _BANDS, up, width=580, ticks=bands, written=percent)
    chart.bars(bands, better, style.colour(policy), 0.8, hollow=True)
    chart.bars(bands, -worse, style.colour(policy), 0.8)
    chart.note("Better off", up[1] / 2)
    chart.note("Worse off", up[0] / 2)
    return chart.svg()


def outcome_gains(model: SideBySide) -> str:
    """This year's mean outcome in the second world less that in the first, by exam rank."""
    other, policy = model.policies
    rows = model.tables["bands"]
    gaps = differences(rows[rows["year"] == model.year], "outcome", ["band"]).dropna()
    bands, reach = gaps["band"].tolist(), max([0.005, *gaps["outcome"].abs()])
    title = f"{_name(policy)} less {_name(other)}: mean outcome this year"
    chart = Chart(title, BAND_AXIS, _BANDS, (-reach, reach), width=580, ticks=bands)
    chart.bars(bands, gaps["outcome"], style.colour(policy), 0.8)
    return chart.svg()


def _name(policy: str) -> str:
    """A policy's title, short enough for a chart."""
    return shortened(capital(RULES[policy].title if policy in RULES else policy), 30)
