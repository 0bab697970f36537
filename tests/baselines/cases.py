"""The small runs whose results are stored. They use released names only."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import simulation
from simulation.incentives import Report, Strategy
from simulation.matching import Market, solve

SMALL = {"years": 4, "replicates": 2, "students.count": 60, "colleges.count": 6}
SMALL |= {"colleges.seats": 14, "misreporting.audit_students": 5}
TWENTY = {"students.count": 120, "colleges.count": 20, "colleges.seats": 8}
TASTES = {"tastes.spread": 0.3, "tastes.size_weight": 1.0, "colleges.size_profile": [1.5, 0.7]}
LIARS = {"misreporting.college_share": 0.7, "misreporting.student_share": 0.3}
LIARS |= {"misreporting.revision": 0.6, "misreporting.cost": 0.05}
OPENING = {"kind": "open", "year": 3, "college": "New", "seats": 10, "quality": 0.9}


@dataclass(frozen=True)
class Case:
    settings: dict
    scenario: str = "baseline"
    report: bool = False  # whether the report's sentences are stored too
    brief: bool = False  # and the brief's
    make: Callable = simulation.run
    arguments: dict = field(default_factory=dict)

    def run(self, folder):
        settings = SMALL | self.settings
        if "colleges.listed" in settings:
            del settings["colleges.count"], settings["colleges.seats"]
        if not simulation.load_scenario(self.scenario, settings).misreporting.active:
            del settings["misreporting.audit_students"]
        return self.make(self.scenario, folder, settings=settings, **self.arguments)


def equal_fill(market):
    share = min(1, market.n_students / market.capacities.sum())
    return solve(market.with_quotas(np.ceil(share * market.capacities)), "gale-shapley")


def partly_informed(year):
    colleges, merit = year.colleges, year.cohort.merit
    rumour = year.random("rumours").uniform(0.9, 1.1, len(colleges.seats))
    appeal = (colleges.reputation + rumour * colleges.quality) / 2
    per_seat = 1 / colleges.seats.clip(min=1)
    return Market.from_factors((merit, appeal), (merit, per_seat), colleges.seats)


def value_added(record, scenario):
    news = 2 * record.outcome - record.intake + 0.1 * record.fill
    return scenario.reputation.memory * record.reputation + 0.2 * news


def plead_poverty(outlook):
    return Report(scale=1 / (1 + outlook.rank))


OWN = simulation.Mechanisms(
    policies={"equal fill": equal_fill},
    values=partly_informed,
    reputation=value_added,
    strategies=[Strategy("plead poverty", "college", plead_poverty)],
)

LISTED = [
    {"name": "Hill", "seats": 12, "cutoff": 40, "region": "North", "founded": 1950},
    {"name": "Lake", "seats": 25, "cutoff": 15, "region": "South", "quality": 0.4},
    {"name": "Moor", "seats": 20, "cutoff": 40, "region": "North", "founded": 2010},
    {"name": "Vale", "seats": 18, "region": "South", "founded": 1990},
]

EVENTS = [
    {"kind": "seats", "year": 2, "college": "College 01", "seats": 5},
    {"kind": "seats", "year": 3, "college": "College 03", "seats": 0},
    {"kind": "shock", "year": 2, "college": "College 02", "change": -0.9},
    OPENING,
    OPENING | {"year": 2, "college": "Famous", "reputation": 0.8},
    {"kind": "policy", "year": 2, "world": "leximin", "use": "min-fill"},
    {"kind": "policy", "year": 4, "use": "egalitarian"},
]

POLICIES = ["leximin", "min-fill", "college-proposing", "nash-welfare", "egalitarian", "least-envy"]

CHOOSY = {"tastes.spread": 0.3, "tastes.regions": 2, "students.count": 70}
FIELDS = {"arts": {"appeal": -0.15}, "civil": {}, "computing": {"appeal": 0.1}}
PROGRAMMES = {"programmes.per_college": 3, "programmes.fields": FIELDS, "colleges.seats": 18}
SUPPLY = {"supply.growth": 0.6, "supply.close_empty": 0.2, "supply.close_full": 0.02}
RESERVES = {
    "reserves.shares": {"A": 0.25, "B": 0.15, "C": 0.1},
    "groups": {"A": {"share": 0.1}, "B": {"share": 0.3, "score_gap": -0.8}, "C": {"share": 0.2}},
}
DEMAND = {"demand.pull": [0.5, -0.5], "demand.noise": 0.2, "demand.drift": 0.2}
DEMAND |= {"demand.fade": 0.2, "demand.feedback": 0.3, "demand.steadiness": 0.3}
KINDS = [{"name": "keen", "share": [0.8, 0.3]}, {"name": "local", "lengths": [0.7, 0.3]}]
LISTS = {"lists.length": 3.0, "lists.length_by_rank": [1.5, 1.0], "lists.listing": [0.9, 0.6]}
LISTS |= {"lists.kinds": KINDS, "lists.kind_spread": 1.0, "lists.sample": 200, "lists.limit": 4}
LISTS |= {"lists.outside_value": 0.5}
QUOTA_RULES = ["gale-shapley", "leximin-quotas", "leximin-floors", "extended-seats"]

CUT, FREEZE = {"kind": "cut-seats", "start": 2}, {"kind": "freeze-seats", "start": 2}
CLOSE = {"kind": "close", "start": 2}
SCHOLARSHIP = {"kind": "scholarship", "amount": 300_000, "bottom": 2}
GRANT = {"kind": "grant", "amount": 2_000_000, "bottom": 0.4}
SEAT_LEVERS = {
    "cut": CUT | {"top": 2, "share": 0.4},
    "cut that ends": CUT | {"fill_below": 0.7, "end": 4},
    "repeated cut": CUT | {"fill_above": 0.8, "for_years": 2, "share": 0.3, "repeat": True},
    "kept cut": CUT | {"fill_below": 0.7, "share": 0.3, "repeat": True, "keep": True, "end": 4},
    "freeze": FREEZE | {"fill_above": 0.8},
    "kept freeze": FREEZE | {"top": 2, "keep": True, "end": 4},
    "closure": CLOSE | {"fill_below": 0.4, "for_years": 2},
}
PROGRAMME_LEVERS = {
    "college cut": CUT | {"top": 2, "end": 4},
    "field cut": CUT | {"fields": ["computing"], "end": 4},
    "programme cut": CUT | {"fill_below": 0.6, "per": "programme", "repeat": True},
    "programme freeze": FREEZE | {"fill_above": 0.8, "per": "programme"},
    "programme closure": CLOSE | {"fill_below": 0.3, "per": "programme"},
}
MERGERS = {
    "merger": {"kind": "merge", "fill_below": 0.5, "cost": 1000},
    "merger into one": {"kind": "merge", "bottom": 2, "into": "College 02", "start": 2, "end": 2},
}
MINIMUM_SCORES = {
    "everywhere": {"kind": "minimum-score", "percentile": 0.2, "start": 2},
    "at the bottom": {"kind": "minimum-score", "percentile": 0.6, "bottom": 3},
}
OTHER_LEVERS = {
    "scholarship": SCHOLARSHIP | {"start": 2, "end": 3},
    "grant": GRANT | {"keep": True},
    "raw results": {"kind": "publish", "least_graduates": 5, "cost": 1000},
    "value added": {"kind": "publish", "measure": "value-added", "least_graduates": 3, "top": 4},
    "inspection": {"kind": "inspect", "every": 2, "cost": 5000, "regions": ["Region 1"]},
    "spell": {"kind": "rule", "use": "min-fill", "min_fill": 0.7, "start": 2, "end": 3},
}


def worlds(levers, years=6):
    """Doing nothing, beside a world for each lever or list of levers."""
    named = {name: {"levers": x if isinstance(x, list) else [x]} for name, x in levers.items()}
    usual = {"policies": ["gale-shapley"], "matching.compare": False}
    return CHOOSY | usual | {"years": years, "worlds": named}


CASES = {
    # Markets
    "ranked": Case({"years": 6, "replicates": 4}, report=True),
    "isometric": Case({}, "paper"),
    "oversubscribed": Case({"students.count": 100, "replicates": 1}, report=True, brief=True),
    "tastes": Case(TASTES),
    "regions": Case({"tastes.regions": 2}, "regional", report=True, brief=True),
    "listed": Case(
        {"colleges.listed": LISTED, "colleges.cutoff_is": "rank", "tastes.home_bonus": 0.4}
    ),
    "policies": Case({"policies": POLICIES, "years": 2, "students.count": 30, "colleges.seats": 7}),
    "school-choice": Case(
        CHOOSY
        | LISTS
        | {"policies": ["gale-shapley", "boston", "top-trading-cycles", "regional-caps"]}
        | {"worlds.capped": {"rule": "regional-caps", "ceilings": {"Region 1": 12}}, "years": 2},
        report=True,
    ),
    "without-gale-shapley": Case(CHOOSY | LISTS | {"policies": ["min-fill"], "years": 2}),
    "priced-floors": Case(
        CHOOSY
        | LISTS
        | {"policies": ["gale-shapley", "min-fill", "extended-seats"], "years": 2}
        | {"matching.min_fill": 0.4, "matching.max_loss": 1.0}
        | {"worlds.free": {"rule": "min-fill", "max_loss": 0.0}}
    ),
    # Feedback
    "intake-rule": Case({"reputation.rule": "intake", "reputation.empty_record": "last"}),
    "league-table-rule": Case({"reputation.rule": "league-table"}),
    "frozen-rule": Case({"reputation.rule": "frozen", "matching.compare": False}),
    "lag": Case({"reputation.lag": 2, "reputation.empty_record": "last", "years": 5}),
    "quality": Case({"quality.growth": 0.1, "quality.decay": 0.2, "outcomes.brand_weight": 0.2}),
    "closure": Case({"colleges.close_after": 2, "colleges.starved_below": 0.4}),
    "growth": Case({"students.growth": 0.2, "colleges.spare_seats": 0.25}),
    "events": Case({"events": EVENTS}),
    # Reserves, quota rules, demand and supply
    "reserves": Case(CHOOSY | RESERVES | {"policies": ["gale-shapley", "leximin", "min-fill"]}),
    "released-reserves": Case(
        CHOOSY
        | PROGRAMMES
        | RESERVES
        | {"reserves.release": {"A": "B"}, "reserves.also": {"C": "A"}}
    ),
    "guaranteed-reserves": Case(
        RESERVES | {"reserves.rule": "minimum-guarantee", "reserves.release_all": True}
    ),
    "quota-rules": Case(
        CHOOSY | {"policies": QUOTA_RULES, "quotas.floor_share": 0.75, "quotas.error": 0.3}
    ),
    "quota-rules-by-programme": Case(
        CHOOSY | PROGRAMMES | {"policies": QUOTA_RULES, "quotas.floor_share": 0.6, "years": 2}
    ),
    "demand": Case(
        CHOOSY
        | PROGRAMMES
        | DEMAND
        | {"demand.pull_spread": 0.3, "demand.college_shift": 0.2, "demand.field_shift": 0.2}
        | {"demand.from_year": 2, "policies": ["gale-shapley"]}
    ),
    "supply": Case(CHOOSY | DEMAND | SUPPLY | {"years": 6}),
    "supply-of-programmes": Case(
        CHOOSY
        | PROGRAMMES
        | SUPPLY
        | {"supply.opening": 0.1, "supply.new_pull": 0.3, "supply.keep_total": True, "years": 6}
    ),
    # Lists and offers
    "lists": Case(CHOOSY | LISTS | {"policies": ["gale-shapley"], "tastes.home_bonus": 0.3}),
    "offers": Case(
        worlds({"cut": CUT | {"top": 2}, "scholarship": SCHOLARSHIP | {"groups": ["B"]}}, years=3)
        | PROGRAMMES
        | RESERVES
        | {"lists.length": 3.0, "offers.refusal": [0.1, 0.3, 0.6], "offers.later_round": True}
        | {"offers.widen": 0.5, "replicates": 4}
    ),
    "self-made": Case(
        worlds({"scholarship": SCHOLARSHIP | {"end": 2}, "cut": CUT | {"top": 2, "end": 3}})
        | {"hierarchy.self_made": 0.7, "hierarchy.luck": 0.1, "events": [OPENING]}
    ),
    "closing-colleges": Case(
        CHOOSY
        | PROGRAMMES
        | SUPPLY
        | {"supply.close_college": 0.9, "supply.close_steepness": 1.5, "years": 6}
        | {"uncertain": [{"key": "supply.close_college", "events": 3}]}
    ),
    # Levers
    "mergers": Case(worlds(MERGERS, years=4) | PROGRAMMES | RESERVES | SUPPLY),
    "minimum-scores": Case(worlds(MINIMUM_SCORES, years=3)),
    "minimum-scores-with-lists": Case(worlds(MINIMUM_SCORES, years=3) | {"lists.length": 3.0}),
    "seat-levers": Case(worlds(SEAT_LEVERS)),
    "seat-levers-with-supply": Case(worlds(SEAT_LEVERS) | SUPPLY),
    "seat-levers-with-kept-total": Case(worlds(SEAT_LEVERS) | SUPPLY | {"supply.keep_total": True}),
    "programme-levers": Case(worlds(PROGRAMME_LEVERS) | PROGRAMMES | RESERVES),
    "programme-levers-with-supply": Case(
        worlds(PROGRAMME_LEVERS)
        | PROGRAMMES
        | SUPPLY
        | {"supply.opening": 0.1, "supply.keep_total": True}
    ),
    "other-levers": Case(worlds(OTHER_LEVERS, years=4) | {"reputation.lag": 1}),
    "aimed-scholarships": Case(
        worlds(
            {
                "for a group": SCHOLARSHIP | {"groups": ["B"]},
                "for a field": SCHOLARSHIP | {"groups": ["B"], "fields": ["arts", "civil"]},
            },
            years=2,
        )
        | PROGRAMMES
        | RESERVES
    ),
    "options": Case(
        worlds(
            {
                "cut and grant": [CUT | {"top": 2}, {"kind": "grant", "amount": 900_000, "top": 3}],
                "scholarship": SCHOLARSHIP,
                "closure": CLOSE | {"bottom": 1},
            },
            years=4,
        )
        | {"policies": ["gale-shapley", "leximin", "min-fill"], "matching.compare": True}
        | {"replicates": 6, "colleges.starved_below": 0.45, "currency": "rupees"}
        | {"groups": {"rural": {"share": 0.4, "score_gap": -0.6}}},
        report=True,
        brief=True,
    ),
    # Misreporting
    "fixed-lies": Case(LIARS | {"misreporting.rule": "fixed", "defences.band": 1.1}),
    "imitation": Case(
        LIARS
        | {"misreporting.rule": "imitation", "misreporting.experiment": 0.4, "years": 6}
        | {"misreporting.student_peers": 6, "students.growth": -0.05}
        | {"defences.audit_rate": 0.3, "defences.penalty": 0.5}
    ),
    "best-response": Case(
        LIARS | {"defences.audit_rate": 0.1, "defences.penalty": 0.5, "colleges.close_after": 2}
    ),
    "chosen-lies": Case(
        LIARS
        | {"misreporting.audit_years": [2], "misreporting.draws": 1, "years": 2, "replicates": 1}
        | {"misreporting.college_strategies": ["deflate-10", "hide-50"]}
        | {"misreporting.student_strategies": ["deflate-10", "cut-to-first"]}
    ),
    # Only here does a college open among liars or tastes, which one scenario cannot combine.
    "opening-with-lies": Case(LIARS | {"misreporting.rule": "fixed", "events": [OPENING]}),
    "opening-with-tastes": Case(
        {"tastes.spread": 0.3, "tastes.regions": 2, "tastes.home_bonus": 0.5}
        | {"events": [OPENING | {"region": "Region 1"}]}
    ),
    "own-mechanisms": Case(
        {"misreporting.college_share": 0.5, "misreporting.rule": "fixed"},
        arguments={"mechanisms": OWN},
    ),
    # The built-in studies
    "twins": Case(TWENTY, "twins", report=True),
    "newcomer": Case(
        {"events.0.year": 2, "events.0.seats": 14, "years": 6}, "newcomer", report=True
    ),
    "shock": Case(
        TWENTY
        | {"events.0.year": 2, "events.1.year": 2}
        | {"variants.no scandal.events.0.year": 2, "variants.no windfall.events.0.year": 2},
        "shock",
        report=True,
    ),
    "withdrawal": Case({"events.0.year": 3}, "withdrawal", report=True, brief=True),
    "ablation": Case({"years": 2}, "ablation", report=True, brief=True),
    "audit": Case(
        {"misreporting.audit_years": [1, 2], "misreporting.draws": 2, "years": 2},
        "misreporting",
        report=True,
        brief=True,
    ),
    "arms-race": Case({"misreporting.revision": 0.5}, "arms-race", report=True, brief=True),
    "defences": Case({"misreporting.revision": 0.5, "years": 3}, "defences", report=True),
    "sweep": Case(
        {"years": 3, "replicates": 3},
        report=True,
        brief=True,
        make=simulation.sweep,
        arguments={"vary": {"colleges.spare_seats": [0, 0.5], "values.college_scale": [0.5, 2]}},
    ),
}
