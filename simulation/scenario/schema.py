"""A whole scenario, and the checks that span its sections."""

import difflib
import math
from typing import Any, NoReturn, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from simulation.errors import known
from simulation.matching import POLICIES
from simulation.matching.toolkit import RULES
from simulation.scenario.colleges import Colleges
from simulation.scenario.demand import DemandSettings, HierarchySettings, SupplySettings
from simulation.scenario.design import DesignSettings
from simulation.scenario.events import Dated, Event, Opening, PolicyChange, check_events
from simulation.scenario.groups import Group, ReserveSettings, complete_groups
from simulation.scenario.levers import Response, Spell, check_names
from simulation.scenario.lists import ListSettings, OfferSettings
from simulation.scenario.mechanisms import (
    MatchingSettings,
    Outcomes,
    Quality,
    Reputation,
    Students,
    ValueSettings,
)
from simulation.scenario.misreporting import DefenceSettings, MisreportingSettings, QuotaSettings
from simulation.scenario.programmes import ProgrammeSettings
from simulation.scenario.settings import Name, Settings
from simulation.scenario.targets import Targets
from simulation.scenario.tastes import TasteSettings
from simulation.scenario.uncertain import Uncertain, check_uncertain
from simulation.scenario.worlds import WorldSettings

FORMAT = 1
_LARGEST_COHORT = 100_000_000
_MISSPELT = 0.85  # the likeness of two names of seven letters that differ in one


class Scenario(Settings):
    """Everything that decides a run's tables. Make one with `load_scenario`.

    Examples
    --------
    >>> small.years, small.colleges.count
    (6, 4)
    """

    format: int = Field(FORMAT, ge=1)
    """The version of the scenario format."""
    name: str = "scenario"
    """The report's title. By default, the file's name."""
    description: str = ""
    """What the scenario is for."""
    backtest: str = ""
    """How well the fitted model predicted years that it had not seen, in a sentence or two."""
    seed: int = Field(1, ge=0)
    """Seeds all random numbers."""
    years: int = Field(40, ge=1, le=10_000)
    """Admission years to simulate."""
    replicates: int = Field(20, ge=1, le=100_000)
    """Independent repeats. Intervals need at least 2."""
    policies: list[str] = Field(["gale-shapley", "leximin"], min_length=1)
    """Each gets its own world. The others are compared with gale-shapley, or else the first."""
    currency: Name = "units of money"
    """What levers' costs are counted in, such as "rupees"."""
    students: Students = Students()
    colleges: Colleges = Colleges()
    programmes: ProgrammeSettings = ProgrammeSettings()
    reserves: ReserveSettings = ReserveSettings()
    values: ValueSettings = ValueSettings()
    tastes: TasteSettings = TasteSettings()
    lists: ListSettings = ListSettings()
    offers: OfferSettings = OfferSettings()
    demand: DemandSettings = DemandSettings()
    hierarchy: HierarchySettings = HierarchySettings()
    supply: SupplySettings = SupplySettings()
    matching: MatchingSettings = MatchingSettings()
    quotas: QuotaSettings = QuotaSettings()
    outcomes: Outcomes = Outcomes()
    quality: Quality = Quality()
    reputation: Reputation = Reputation()
    misreporting: MisreportingSettings = MisreportingSettings()
    defences: DefenceSettings = DefenceSettings()
    response: Response = Response()
    design: DesignSettings = DesignSettings()
    groups: dict[Name, Group] = {}
    """Groups of students, such as {rural = {share = 0.3, score_gap = -0.5}}."""
    worlds: dict[Name, WorldSettings] = {}
    """Further worlds, such as {"low floor" = {rule = "min-fill", min_fill = 0.2}}."""
    modules: dict[Name, dict[str, Any]] = {}
    """The settings of your own modules, by name."""
    events: list[Event] = []
    """Dated changes: a college opens, seats change, a shock, another policy."""
    uncertain: list[Uncertain] = []
    """Settings that each replicate draws, such as {key = "demand.noise", error = 0.02}."""
    doubt: bool = False
    """Replicates take turns at both ends of the hierarchy, and at three responses to money."""
    variants: dict[str, dict[str, Any]] = {}
    """Named sets of changed keys, each run beside the scenario on the same random numbers."""

    def __iter__(self) -> NoReturn:
        raise TypeError("a scenario is one value, not a list")  # so mesa.batch_run keeps it whole

    def keys(self) -> list[str]:
        return list(type(self).model_fields)

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def _repr_html_(self) -> str:
        from simulation.scenario.notebook import as_html

        return as_html(self)

    @field_validator("policies", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [word.strip() for word in value.strip("[]").split(",")]
        return value

    @field_validator("policies")
    @classmethod
    def _check_policies(cls, policies: list[str]) -> list[str]:
        for policy in policies:
            known(policy, "policy", RULES)
            if policies.count(policy) > 1:
                raise ValueError(f"{policy!r} is listed twice")
        return policies

    @field_validator("worlds", "events", mode="before")
    @classmethod
    def _name_colleges(cls, value: Any, info: ValidationInfo) -> Any:
        return info.data["colleges"].with_names(value) if "colleges" in info.data else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.quality.low > self.quality.high:
            raise ValueError("quality.low is above quality.high")
        if not any(self.reputation.league_table.model_dump().values()):
            raise ValueError("reputation.league_table needs at least one weight above 0")
        self.tastes.check_regions(any(college.region for college in self.colleges.listed))
        digits = math.log10(self.students.count) + (self.years - 1) * math.log10(
            1 + self.students.growth
        )
        if digits > math.log10(_LARGEST_COHORT):
            raise ValueError(
                f"students.growth makes the last cohort about 10^{digits:.1f} students, "
                f"past the limit of {_LARGEST_COHORT:,}"
            )
        for pair in self.colleges.twins:
            for name in pair:
                known(name, "college", self.colleges.names, "colleges.twins: ")
        self._check_worlds()
        self._check_rules()
        self._check_seats()
        self._check_demand()
        self._check_lists()
        check_uncertain(self.uncertain, self)
        return self

    def _check_worlds(self) -> None:
        names, worlds = self.colleges.names, [*self.policies, *self.worlds]
        events = {f"events.{index}": event for index, event in enumerate(self.events)}
        check_events(events, names, worlds)
        for name, world in self.worlds.items():
            if name in (*POLICIES, *self.policies):
                raise ValueError(f"worlds.{name}: that is a built-in policy; choose another name")
            levers = {
                f"worlds.{name}.levers.{index}": lever
                for index, lever in enumerate(world.levers)
                if isinstance(lever, Dated)
            }
            for place, lever in levers.items():
                if isinstance(lever, PolicyChange) and lever.world not in (None, name):
                    raise ValueError(f"{place}: a lever acts in its own world; leave `world` out")
            check_events(events | levers, names, worlds)
            for index, entry in enumerate(world.levers):
                place = f"worlds.{name}.levers.{index}"
                if isinstance(entry, Targets):
                    check_names(entry, place, names_in(self, name))

    def _check_rules(self) -> None:
        """An unknown rule may be the user's own, so only a misspelt built-in one is refused yet."""
        for place, rule in named_rules(self).items():
            misspelt = difflib.get_close_matches(rule.lower(), RULES, cutoff=_MISSPELT)
            if misspelt and not any(name in rule for name in RULES):
                known(rule, "policy", RULES, f"{place}: ")
        capped = [rule for rule in all_rules(self) if "ceilings" in RULES[rule].parameters]
        for world in [*self.worlds, None] if capped else ():
            regions = names_in(self, world)["regions"]
            if not regions and world is None:
                raise ValueError(
                    f"{capped[0]} needs regions: set tastes.regions, or give the colleges their own"
                )
            own: list[Any] = [self.matching]
            if world:
                own = [self.worlds[world], *self.worlds[world].spells]
            place = f"worlds.{world}" if world else "matching"
            for name in (x for y in own if isinstance(y.ceilings, dict) for x in y.ceilings):
                known(name, "region", regions, f"{place}: in ceilings, ")

    def _check_demand(self) -> None:
        if self.hierarchy.self_made and not self.tastes.spread:
            raise ValueError("hierarchy.self_made needs tastes, so set tastes.spread above 0")
        if self.hierarchy.least > self.hierarchy.most:
            raise ValueError("hierarchy.least is above hierarchy.most")
        if self.supply.opening and not has_seat_matrix(self):
            raise ValueError(
                "supply.opening adds programmes to colleges, and these have none. Set "
                "programmes.per_college, or open a college with an event"
            )
        listed = self.colleges.listed
        segments = dict.fromkeys(college.segment for college in listed)
        segments |= dict.fromkeys(x.segment for college in listed for x in college.programmes)
        for name in self.supply.close_segments:
            if not any(segments):
                raise ValueError("supply.close_segments needs listed colleges that name a segment")
            known(name, "segment", list(filter(None, segments)), "supply.close_segments: ")
        if not self.demand.segment_bonus:
            return
        if not any(segments):
            raise ValueError("demand.segment_bonus needs listed colleges that name a segment")
        if self.tastes.home_bonus or (has_seat_matrix(self) and has_nested_tastes(self)):
            raise ValueError(
                "demand.segment_bonus needs tastes.home_bonus = 0 and, with programmes, "
                "programmes.nested = false"
            )

    def _check_lists(self) -> None:
        self.lists.check_pulls(self.colleges)
        if self.lists.active and not self.tastes.spread:
            raise ValueError("students need tastes to draw up lists: set tastes.spread, say to 0.2")
        if self.offers.active and not self.lists.active:
            raise ValueError("[offers] go by the place on a student's list, so set lists.length")

    def _check_seats(self) -> None:
        self.programmes.check(self.colleges)
        self.reserves.check(self.colleges)
        all_groups(self)
        if not has_seat_matrix(self):
            return
        able = [name for name, rule in RULES.items() if rule.knows_seats]
        for rule in all_rules(self):
            if rule not in able:
                raise ValueError(
                    f"the policy {rule} knows nothing of programmes or reserved seats. "
                    f"Those that do are {', '.join(able)}"
                )


def named_rules(scenario: Scenario) -> dict[str, str]:
    """The policies that worlds, levers and events name, by key. Some may be the user's own."""
    entries: dict[str, Any] = {f"events.{index}": x for index, x in enumerate(scenario.events)}
    for name, world in scenario.worlds.items():
        entries |= {f"worlds.{name}.levers.{index}": x for index, x in enumerate(world.levers)}
    rules = {f"worlds.{name}.rule": world.rule for name, world in scenario.worlds.items()}
    return rules | {key: x.use for key, x in entries.items() if isinstance(x, PolicyChange | Spell)}


def all_rules(scenario: Scenario) -> list[str]:
    """The built-in policies that match in some world and year."""
    return [x for x in (*scenario.policies, *named_rules(scenario).values()) if x in RULES]


def names_in(scenario: Scenario, world: str | None) -> dict[str, list[str]]:
    """The colleges, regions, fields and groups at which a world's levers can be aimed."""
    events = [*scenario.events, *(scenario.worlds[world].events if world else ())]
    opening, listed = [x for x in events if isinstance(x, Opening)], scenario.colleges.listed
    regions = [f"Region {number + 1}" for number in range(scenario.tastes.regions)]
    names: dict[str, list[Any]] = {
        "colleges": [*scenario.colleges.names, *(event.college for event in opening)],
        "regions": [*regions, *(x.region for x in listed), *(x.region for x in opening)],
        "fields": [x.field for college in listed for x in college.programmes]
        or [*scenario.programmes.fields],
        "groups": [*all_groups(scenario)],
    }
    return {key: list(dict.fromkeys(filter(None, found))) for key, found in names.items()}


def has_seat_matrix(scenario: Scenario) -> bool:
    """Whether seats are by programme or by category."""
    listed = any(college.programmes for college in scenario.colleges.listed)
    return bool(listed or scenario.programmes.per_college or scenario.reserves.shares)


def has_nested_tastes(scenario: Scenario) -> bool:
    """Whether students have tastes for colleges and fields. Lists are drawn without them."""
    return scenario.programmes.nested and not scenario.lists.active


def compares_all(scenario: Scenario) -> bool:
    """Whether each world solves every other policy too, which doubles the time of a large run."""
    if scenario.matching.compare_all is not None:
        return scenario.matching.compare_all
    return not has_seat_matrix(scenario) or scenario.students.count <= 20_000


def all_groups(scenario: Scenario) -> dict[str, Group]:
    """Every group with its share and category, including those that the seats imply."""
    return complete_groups(scenario.groups, scenario.reserves.categories(scenario.colleges))
