"""Admissions tables from the agent-based model, whose parameters are therefore known."""

import numpy as np

from simulation import AdmissionsModel, Mechanisms, Module, load_scenario
from simulation.calibration import read_history


def simulated_admissions(settings, colleges=200):
    """Gale-Shapley's `colleges` table, with a cut-off that is a noisy reading of reputation."""
    rng = np.random.default_rng(1)
    seats = rng.integers(60, 140, colleges).tolist()
    market = {
        "students.count": sum(seats) * 2 // 3,
        "colleges.listed": [{"name": f"C{i}", "seats": each} for i, each in enumerate(seats)],
        "tastes.size_weight": 1.0,
        "matching.compare": False,
    }
    model = AdmissionsModel(load_scenario("baseline", market | settings), "gale-shapley")
    table = model.run()["colleges"]
    table["cutoff"] = (200 * (table["reputation"] + rng.normal(0, 0.01, len(table)))).clip(0)
    return table[["year", "college", "seats", "enrolled", "cutoff", "reputation", "quality"]]


PROCESS = {
    "demand.noise": 0.15,
    "demand.drift": 0.12,
    "demand.college_shift": 0.12,
    "demand.lasting": 0.8,
    "tastes.resize_weight": 0.3,
}


def market(settings=(), colleges=60, each=10, years=7, seed=1):
    """Colleges of programmes whose demand wanders, and whose reputations never move."""
    rng = np.random.default_rng(seed)
    listed = [
        {
            "name": f"C{college}",
            "reputation": 0.5,
            "pull": float(rng.normal(0, 0.7)),
            "programmes": [
                {"name": f"P{own}", "seats": {"open": int(rng.integers(25, 70))}}
                for own in range(each)
            ],
        }
        for college in range(colleges)
    ]
    usual = {
        "seed": seed,
        "years": years,
        "students.count": 33 * colleges * each,
        "colleges.listed": listed,
        "programmes.nested": False,
        "tastes": {"spread": 0.2, "size_weight": 1.0},
        "demand.pull_spread": 0.6,
        "reputation.rule": "frozen",
        "matching.compare": False,
    }
    return load_scenario("baseline", usual | PROCESS | dict(settings))


class Cutoffs(Module):
    """Each programme's seats, students and last entrant. Colleges also change seats at random."""

    name = "cutoffs"

    def offer_seats(self, year):
        for college in self.model.colleges:
            if year.number > 1 and (luck := year.random(college.name)).random() < 0.3:
                college.seats = round(college.seats * np.exp(luck.normal(0, 0.25)))

    def record(self, year):
        offer, places = year.programmes, year.admission.matching.assignment
        last = np.full(len(offer) + 1, np.nan)
        last[places] = 200 * year.cohort.achievement
        rows = {"college": np.array(year.colleges.name)[offer.college], "programme": offer.name}
        rows |= {"seats": offer.seats, "enrolled": year.filled, "cutoff": last[:-1]}
        year.add_rows("history", rows)


def history_table(scenario):
    model = AdmissionsModel(scenario, "gale-shapley", 0, Mechanisms(modules=[Cutoffs]))
    return model.run()["history"].drop(columns=["replicate", "policy"])


def history_of(table, folder, **options):
    table.to_csv(folder / "admissions.csv", index=False)
    return read_history(folder / "admissions.csv", **options)
