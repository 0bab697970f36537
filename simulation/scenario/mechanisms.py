"""The sections that set how a year works."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from simulation.scenario.settings import Ceilings, Settings, Share, Weight


class Students(Settings):
    count: int = Field(1500, ge=1, le=100_000_000)
    """Students in the first cohort."""
    growth: float = Field(0.0, gt=-1, le=1)
    """The share by which each cohort is larger than the last; negative shrinks."""
    exam_noise: Weight = 0.5
    """Exam score = ability + this much noise; both are standard normal."""
    lowest_merit: float = Field(0.5, ge=0.001, le=1)
    """Merit falls evenly with exam rank, from 1 down to this."""

    def in_year(self, year: int) -> int:
        return max(1, round(self.count * (1 + self.growth) ** (year - 1)))


class ValueSettings(Settings):
    college_model: Literal["per-seat", "isometric"] = "per-seat"
    """A college's value for a student: college_scale x merit / seats, or her value for it."""
    college_scale: float = Field(1.0, ge=0.001, le=1000)
    """The scale of per-seat values. The lower it is, the more leximin favours colleges."""
    college_worth: float | None = Field(None, ge=0.001, le=1000)
    """How many average students a full college is worth each year (times college_scale)."""


def _unless_none(value: object) -> object:
    """TOML has no null, so a word clears a key that a base scenario has set."""
    return None if value == "none" else value


class MatchingSettings(Settings):
    min_fill: Share = 0.5
    """The share of its seats that the min-fill policy tries to give every college."""
    max_loss: Annotated[float | None, BeforeValidator(_unless_none)] = Field(None, ge=0)
    """Under a rule with a floor, the most students who may lose their seat for each one that a
    college below its floor gains. By default, or with "none", there is no limit."""
    work_budget: int = Field(10, ge=0)
    """Passes over the market that a search may spend where leximin cannot be proven."""
    ceilings: Ceilings = 0.8
    """Under regional-caps, the share of its seats that each region may fill, or else the most
    students for some regions, such as {North = 400}."""
    compare: bool = True
    """Whether the other policies are also solved on each year's market, for comparison."""
    compare_all: bool | None = None
    """Whether each world solves every other policy, or only the first, which is all that reports
    need. By default, every one, unless over 20,000 students compete for a seat matrix."""


class Outcomes(Settings):
    ability_weight: Weight = 0.5
    """The weight of a student's ability percentile in her outcome."""
    quality_weight: Weight = 0.5
    """The weight of her college's true quality."""
    brand_weight: Weight = 0.0
    """The weight of her college's reputation: a premium for the name alone."""
    noise: Weight = 0.15
    """The standard deviation of luck."""
    unplaced_quality: Share = 0.0
    """The quality that counts for a student who takes no seat."""


class Quality(Settings):
    low: Share = 0.3
    """The lowest true quality that is drawn."""
    high: Share = 0.9
    """The highest true quality that is drawn."""
    correlation: float = Field(0.5, ge=-1, le=1)
    """How closely starting reputation follows true quality."""
    growth: Share = 0.0
    """The share of its gap to quality 1 that a full college closes each year."""
    decay: Share = 0.0
    """The share of its quality that an empty college loses each year."""


class LeagueTable(Settings):
    outcomes: Weight = 0.4
    """The league table's weight on graduates' mean outcome."""
    intake: Weight = 0.3
    """Its weight on the intake's mean exam percentile."""
    fill: Weight = 0.1
    """Its weight on the fill rate."""
    perception: Weight = 0.2
    """Its weight on present reputation."""


class Reputation(Settings):
    rule: Literal["outcomes", "intake", "league-table", "frozen"] = "outcomes"
    """What reputation follows."""
    memory: Share = 0.8
    """The share of its reputation that a college keeps each year (outcomes, league-table)."""
    intake_memory: Share = 0.9
    """The same, under the intake rule."""
    outcome_weight: Share = 0.7
    """Under the outcomes rule, the weight of graduates' mean outcome."""
    fill_weight: Share = 0.3
    """Under the outcomes rule, the weight of the fill rate."""
    floor: float = Field(0.02, ge=0.001, le=1)
    """No reputation falls below this."""
    lag: int = Field(0, ge=0, le=100)
    """Years until a cohort graduates and its outcomes are known."""
    empty_record: Literal["zero", "last"] = "zero"
    """What an empty college's outcome and intake count for: zero, or their last values."""
    evidence: float = Field(0.0, ge=0, le=1e9)
    """With this many graduates a reputation takes half of the rule's step; with none, no step."""
    league_table: LeagueTable = LeagueTable()
