"""`[demand]`, `[hierarchy]` and `[supply]`: what students want, why, and how seats answer."""

from typing import Annotated

from pydantic import Field

from simulation.scenario.settings import Name, Settings, Share, Weight

Pull = Annotated[float, Field(ge=-20, le=20)]
Deviation = Annotated[float, Field(ge=0, le=3)]


class DemandSettings(Settings):
    """Demand is in logs: 0.1 more draws about a tenth more students. It needs `tastes.spread`."""

    pull: list[Pull] = Field([0.0], min_length=1)
    """Lasting log demand that reputation does not explain, at even steps along the colleges."""
    pull_spread: Deviation = 0.0
    """The standard deviation of a programme's own pull, which is drawn where it is not given."""
    noise: Deviation = 0.0
    """The standard deviation of a change in a programme's log demand that lasts one year."""
    drift: Deviation = 0.0
    """The same for a yearly change that lasts."""
    college_shift: Deviation = 0.0
    """The standard deviation of a yearly change that a college's programmes share."""
    field_shift: Deviation = 0.0
    """The same for a field's programmes."""
    segment_shift: Deviation = 0.0
    """The same for a segment's programmes."""
    lasting: Share = 0.5
    """The share of such a shift that lasts."""
    fade: Share = 0.0
    """The share of all changes so far that is lost each year."""
    steadiness: Share = 0.0
    """Changes shrink as a programme's demand to this power."""
    from_year: int = Field(1, ge=1)
    """The first year with such changes. A fitted scenario's year 1 repeats the last real one."""
    feedback: float = Field(0.0, ge=0, le=0.95)
    """Word of mouth: demand goes as last year's enrolment to this power."""
    segment_bonus: Weight = 0.0
    """Each student belongs to one segment, whose programmes are worth this share more to her."""


class HierarchySettings(Settings):
    self_made: Share = 0.0
    """The share of a reputation's change that follows enrolment alone. It needs `tastes.spread`."""
    pace: Share = 0.2
    """If all does, next year's demand goes as students beyond the expected, to this power."""
    luck: Deviation = 0.0
    """If all does, the standard deviation of the yearly change in log demand that replaces news."""
    least: Share = 0.0
    """The least `self_made` that the history allows. Only `doubt` runs it."""
    most: Share = 1.0
    """The most `self_made` that the history allows. Only `doubt` runs it."""


class SupplySettings(Settings):
    growth: float = Field(0.0, ge=0, le=2)
    """Each year a programme's log seats change by this times its fill less the mean fill."""
    close_empty: Share = 0.0
    """The yearly chance that an empty programme closes."""
    close_full: Share = 0.0
    """The same for a full one. In between, the chance goes evenly with fill."""
    close_college: Share = 0.0
    """The yearly chance that an empty college closes. If set, only this closes a whole college."""
    close_steepness: float = Field(6.0, ge=1, le=30)
    """That chance goes as the share of its seats that were empty, to this power."""
    close_years: int = Field(3, ge=1)
    """Over how many years that share is taken."""
    close_segments: dict[Name, Weight] = {}
    """What multiplies that chance in each segment, such as {government = 0}."""
    opening: Share = 0.0
    """New programmes each year, as a share of the first year's. It needs programmes."""
    new_pull: Pull = 0.0
    """A new programme's pull, less the mean of its college's others."""
    keep_total: bool = False
    """Whether all seats are then rescaled, so that these changes leave their total as it was."""

    @property
    def active(self) -> bool:
        closing = self.close_empty or self.close_full or self.close_college
        return bool(self.growth or closing or self.opening)
