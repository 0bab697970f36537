"""Admissions tables from the agent-based model, whose parameters are therefore known."""

import numpy as np

from simulation import AdmissionsModel, load_scenario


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
