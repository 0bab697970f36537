"""Designs, whole fits, briefs and the rules, each as a text that is stored."""

import json
import random
import re
from functools import partial

import analysis
from simulation import InputError, design_options, load_scenario
from simulation.calibration import backtest, calibrate, prediction_errors, read_history
from simulation.matching import Market, solve
from simulation.matching.toolkit import RULES
from simulation.scenario import scenario_text
from tests.analysis.test_brief import brief, crowded
from tests.baselines.forecasts import by_category, made_up_admissions
from tests.baselines.sentences import sentences
from tests.matching.markets import general_market, ranked_market
from tests.meaning.made_up import tiny_run, write


def as_text(**tables):
    form = {"index": False, "float_format": "%.5g", "lineterminator": "\n"}
    return "".join(f"# {name}\n{table.to_csv(**form)}" for name, table in tables.items())


# Designs. Their spaces are small enough to be tried whole, so Optuna's version plays no part.

MARKET = {"years": 3, "replicates": 3, "students.count": 70, "colleges.count": 5}
MARKET |= {"colleges.seats": 24, "colleges.starved_below": 0.4, "tastes.spread": 0.15}
MARKET |= {"policies": ["gale-shapley"], "currency": "rupees"}
AID = {"kind": "scholarship", "fill_below": 0.5, "vary": {"amount": [3e5, 3e6]}}
FLOOR = {"kind": "rule", "use": "min-fill", "min_fill": 0.45, "start": 2}


def design(settings, folder, **keys):
    usual = {"replicates": 1, "last_years": 2, "most_levers": 1, "draws": 0, "audited": 0}
    tables = design_options(
        "baseline", folder, settings=MARKET | settings | {"design": usual | keys}
    )
    report = sentences(analysis.write_report(folder).read_text(encoding="utf-8"))
    for frontier in folder.glob("frontier.toml"):
        found = load_scenario(frontier)
        report += f"{found.name}: {found.description} {found.policies} {list(found.worlds)}\n"
    return as_text(**tables) + report


DESIGNS = {
    "design-audited": partial(
        design, {}, levers=[AID, FLOOR], finalists=2, replicates=2, draws=2, audited=1
    ),
    "design-with-limits": partial(
        design,
        {"groups": {"rural": {"share": 0.4, "score_gap": -0.8}}, "replicates": 2},
        levers=[
            {"kind": "grant", "bottom": 3, "vary": {"amount": "1e6:3e6:2"}},
            {"kind": "seats", "year": 2, "college": "College 01", "seats": 10},
        ],
        most_levers=2,
        aims=["outcome", "gap", "most student_welfare"],
        limits={"cost": 5e6, "unplaced": 0, "closed": 0},
        assumptions={
            "response.grant": "1e5:4e5:log",
            "reputation.lag": [0, 1],
            "tastes.spread": "0.1:0.2",
        },
        draws=2,
    ),
}


# Fits


def history_of(table, folder):
    table.to_csv(folder / "past.csv", index=False)
    return read_history(folder / "past.csv")


def fit_as_text(fit):
    """The scenario is given by the lines in which it differs from the default one."""
    usual = set(scenario_text(type(fit.scenario)()).splitlines())
    own = [x for x in scenario_text(fit.scenario).splitlines() if x not in usual and x[:1] != "#"]
    facts = [f"{fit.year}, with an error of {fit.fill_error:.5g}", *fit.notes, *fit.parameters]
    tables = as_text(estimates=fit.estimates, persistence=fit.persistence)
    return "\n".join([*facts, *own, tables])


def fit_of_programmes(folder):
    table = by_category(made_up_admissions(8, 2).query("year < 2021"))
    table["region"] = "R" + table["college"].str[-1].map(lambda x: str(int(x) % 2))
    return fit_as_text(calibrate(history_of(table, folder), students=1500))


def fits_of_little(folder):
    """Each table lacks something that the fit would use: years, or spare seats."""
    table = made_up_admissions(7, 1)
    tables = [table.query(f"year <= {last}") for last in (2017, 2018)]
    tables += [table.assign(enrolled=table["seats"]).query(f"year <= {x}") for x in (2017, 2020)]
    return "".join(fit_as_text(calibrate(history_of(table, folder))) for table in tables)


def backtested(folder):
    table = made_up_admissions(12, 1).query("year < 2022").copy()
    table.loc[table["college"].isin(["C04", "C08"]), "enrolled"] //= 5  # so that some are starved
    history = history_of(table, folder)
    tested = backtest(history, horizon=2, origins=[2019], replicates=10)
    held_out = prediction_errors(calibrate(history.before(2021)), history, 2021)
    names = ("colleges", "categories", "errors", "fates", "parameters")
    return as_text(**{name: getattr(tested, name) for name in names}, held_out=held_out)


# Briefs of made-up results, for what no small run shows


def briefs(folder):
    lone = tiny_run({"policies": ["gale-shapley"]})
    doubted = tiny_run({"uncertain": [{"key": "reputation.memory", "within": 0.01}]})
    doubted.manifest.update(complete=False, jobs_done=2, jobs_total=5)
    del doubted.tables["bands"]
    write(doubted.years, outcome_top_band=0.5, outcome_bottom_band=0.5, unplaced=0)
    write(doubted.years, "policy == 'leximin'", outcome_bottom_band=0.45678, unplaced=2)
    pages = [brief(results, folder) for results in (lone, doubted, crowded())]
    return "".join(f"{re.findall(r'([0-9.]+)pt', page)[:1]}\n{sentences(page)}" for page in pages)


# Rules. Those that are added later are left to tests of their own.

PINNED_RULES = (
    *("leximin", "gale-shapley", "min-fill", "college-proposing", "nash-welfare", "egalitarian"),
    *("least-envy", "leximin-quotas", "leximin-floors", "extended-seats"),
)


def outcome(market, rule, **options):
    try:
        found = solve(market, rule, **options)
    except InputError as error:
        return str(error)
    return f"{found.assignment.tolist()} by {found.algorithm}, optimal: {found.optimal}"


def rules(_):
    """What reports are told of each rule, and what it gives by default."""
    lots, lines = random.Random(5), []
    markets = [Market(*ranked_market(lots, 12)) for _ in range(4)]
    markets += [Market(*general_market(lots, 7)) for _ in range(4)]
    for name in PINNED_RULES:
        traits = {k: x for k, x in vars(RULES[name]).items() if k != "algorithms"}
        lines.append(f"# {name}\n{json.dumps(traits, ensure_ascii=False)}")
        lines.append(f"stores {sorted(RULES[name].traits())}, by {list(RULES[name].algorithms)}")
        lines += [outcome(market, name) for market in markets]
    return "\n".join(lines) + "\n"


STUDIES = DESIGNS | {
    "fit-of-programmes": fit_of_programmes,
    "fits-of-little": fits_of_little,
    "backtest": backtested,
    "briefs": briefs,
    "rules": rules,
}

_NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[+-]\d+)?)")


def words_and_numbers(line):
    parts = _NUMBER.split(line)
    return parts[::2], [float(x) for x in parts[1::2]]
