"""A full college's quality grows, and an empty one's decays."""

from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.mechanisms import Quality


class QualityChange(Module):
    settings: Quality

    def learn(self, year: Year) -> None:
        for college in self.model.colleges:
            if college.is_open:
                fill = college.enrolled / max(college.seats, 1)
                gain = self.settings.growth * fill * (1 - college.quality)
                loss = self.settings.decay * (1 - fill) * college.quality
                college.next_quality = college.quality + gain - loss
