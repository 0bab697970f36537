"""The `[misreporting]`, `[defences]` and `[quotas]` sections. All are off by default."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from simulation.incentives.strategies import MENUS, menu
from simulation.scenario.settings import Settings, Share, Weight


class MisreportingSettings(Settings):
    college_share: Share = 0.0
    """The share of colleges that are willing to lie."""
    student_share: Share = 0.0
    """The share of each cohort that is willing to lie."""
    rule: Literal["fixed", "imitation", "best-response"] = "best-response"
    """How they choose: always the first strategy, by copying peers, or by replaying last year."""
    college_strategies: list[str] = list(MENUS["college"])
    """The lies open to colleges. Of equally good ones the first is taken."""
    student_strategies: list[str] = list(MENUS["student"])
    """The lies open to students."""
    revision: Share = 0.25
    """The chance that an agent thinks again in a year."""
    cost: Share = 0.01
    """The share of an agent's value that she would give to be honest."""
    peers: int = Field(default=2, ge=1)
    """Under imitation, how many colleges on each side in rank a college can watch."""
    student_peers: int = Field(default=50, ge=1)
    """The same for a student, among last year's cohort."""
    student_replays: int = Field(default=1, ge=1, le=10_000)
    """Under best-response, from how many of last year's students each tenth of a cohort learns."""
    experiment: Share = 0.1
    """Under imitation, the chance that an agent who thinks again picks a strategy by lot."""
    audit_years: list[Annotated[int, Field(ge=1)]] = []
    """Years in which every strategy is tried for one liar at a time, for the incentives table."""
    audit_students: int = Field(default=200, ge=0)
    """How many students that audit takes, evenly over the ranks."""
    audit_colleges: int | None = Field(default=None, ge=0)
    """The same for colleges. By default it takes them all."""
    audit_search: int | None = Field(default=None, ge=0)
    """How many further reports it tries for each agent. By default this depends on the market's
    size, and is 0 for a side whose strategies leave out any of the usual ones."""
    group_share: Share = 0.1
    """The share of students whom the audit also tries as one group."""
    draws: int = Field(default=6, ge=0, le=10_000)
    """On how many other cohorts the audit tries a profitable lie, to find its risk."""
    cohort_spread: Share = 0.05
    """The standard deviation of those cohorts' size, as a share."""

    @property
    def active(self) -> bool:
        return bool(self.college_share or self.student_share or self.audit_years)

    @field_validator("college_strategies", "student_strategies")
    @classmethod
    def _check_names(cls, names: list[str], info: ValidationInfo) -> list[str]:
        menu("college" if info.field_name == "college_strategies" else "student", names)
        return names


class DefenceSettings(Settings):
    clearing_house: bool = False
    """The clearing house sets all values. Students still hand in a list, and colleges seats."""
    complete_lists: bool = False
    """Colleges that a student leaves off are added to the end of her list."""
    band: float | None = Field(default=None, ge=1)
    """If given, no value may be more than this many times above or below the house's own."""
    normalise: bool = False
    """Reports are rescaled so that a first choice, or a college's best intake, is worth 1."""
    audit_rate: Share = 0.0
    """The chance that a liar is caught, and the truth put in place of the report."""
    penalty: Weight = 0.0
    """The share of that year's value that a caught liar forfeits. It may exceed 1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.penalty and not self.audit_rate:
            raise ValueError("a penalty needs an audit_rate above 0, or nobody is ever caught")
        return self


class QuotaSettings(Settings):
    floor_share: Share = 1.0
    """The share of each planned size that leximin-floors keeps as a floor."""
    error: float = Field(0.0, ge=0, le=2)
    """The house plans on appeals that are each wrong by a log-normal factor of this spread."""
    learns: Literal["nothing", "seats", "reports"] = "nothing"
    """What it believes of colleges' reports last year: their seats, or their values too."""
