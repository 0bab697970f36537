"""Where no world uses Gale-Shapley, the seats that a rule costs against it on the same reports."""

from dataclasses import replace

from simulation.model.module import Module
from simulation.model.year import Year

USUAL = "gale-shapley"


class Unseated(Module):
    def record(self, year: Year) -> None:
        usual = year.values.matched_by(replace(self.model.world.rule, policy=USUAL, own=None))
        lost = (usual.assignment >= 0).sum() - (year.admission.matching.assignment >= 0).sum()
        if lost:
            year.add_rows("against_gale_shapley", {"unseated": [lost]})
