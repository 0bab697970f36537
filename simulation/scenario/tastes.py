"""The `[tastes]` section: what makes students differ in the colleges that they prefer."""

from pydantic import Field

from simulation.matching.toolkit import MOST_SPREAD
from simulation.scenario.settings import Settings, Share, Weight


class TasteSettings(Settings):
    spread: float = Field(0.0, ge=0, le=MOST_SPREAD)
    """How much tastes differ: choices go as reputation to the power 1 / spread. 0 is off."""
    size_weight: Share = 0.0
    """With a spread, choices also go as seats to this power: more courses suit more tastes."""
    resize_weight: float | None = Field(None, ge=0, le=1)
    """The same power for a change in a programme's seats. By default it is size_weight."""
    home_bonus: Weight = 0.0
    """A college in a student's home region is worth this share more to her."""
    regions: int = Field(0, ge=0, le=100_000)
    """How many regions to put the colleges in, where they name none of their own."""
    regional_divide: Share = 0.0
    """At 0 colleges fall into those regions by lot; at 1 the first region has all the best."""
    outside_option: Weight = 0.0
    """The reputation of taking no seat. At 0 any seat is better than none."""

    @property
    def active(self) -> bool:
        return bool(self.spread or self.home_bonus or self.outside_option)

    def check_regions(self, colleges_name_regions: bool) -> None:
        if self.regions and colleges_name_regions:
            raise ValueError("the colleges name their own regions, so set tastes.regions to 0")
        if self.home_bonus and not (self.regions or colleges_name_regions):
            raise ValueError(
                "tastes.home_bonus needs regions: set tastes.regions, or give each college one"
            )
