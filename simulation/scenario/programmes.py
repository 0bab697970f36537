"""The `[programmes]` section: fields, and programmes for colleges that list none."""

from pydantic import Field

from simulation.errors import known
from simulation.matching.toolkit import MOST_SPREAD
from simulation.scenario.colleges import Colleges
from simulation.scenario.settings import Name, Settings, Share


class StudyField(Settings):
    appeal: float = Field(0.0, ge=-1, le=1)
    """What each of its programmes adds to the college's reputation."""
    weight: float = Field(1.0, gt=0, le=1e6)
    """How common it is among generated programmes, beside the other fields."""


class ProgrammeSettings(Settings):
    per_college: int = Field(0, ge=0, le=1000)
    """How many programmes of equal size to generate at each college. 0 is off."""
    fields: dict[Name, StudyField] = {}
    """Each field's `appeal` and `weight`, such as {civil = {appeal = -0.1, weight = 2}}."""
    appeal_spread: Share = 0.0
    """The standard deviation of a programme's own appeal, which is drawn where it is not given."""
    field_tastes: float | None = Field(None, ge=0, le=MOST_SPREAD)
    """The spread of tastes for fields. By default it is half of tastes.spread."""
    own_tastes: float | None = Field(None, ge=0, le=MOST_SPREAD)
    """The spread of tastes for single programmes. By default it is half of tastes.spread."""
    nested: bool = True
    """If false, a student has one taste for each programme, and none for colleges or fields."""

    def check(self, colleges: Colleges) -> None:
        listed = [programme for college in colleges.listed for programme in college.programmes]
        if not self.nested and (self.field_tastes or self.own_tastes):
            raise ValueError("programmes.field_tastes and own_tastes need programmes.nested = true")
        if listed and self.per_college:
            raise ValueError("the colleges list their own programmes, so set per_college to 0")
        if not (listed or self.per_college) and self != ProgrammeSettings():
            raise ValueError(
                "[programmes] has settings, but there are no programmes. Set "
                "programmes.per_college, or give a seat matrix as colleges.file"
            )
        fields = list(dict.fromkeys(programme.field for programme in listed if programme.field))
        for name in self.fields if listed else ():
            known(name, "field", fields, "programmes.fields: ")
