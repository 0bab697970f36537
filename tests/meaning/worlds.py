"""Small worlds for the tests of meaning, whose right answers are worked out apart from the code."""

from simulation import AdmissionsModel, Mechanisms, load_scenario


def world(settings, policy="gale-shapley", **mechanisms):
    """One world's tables, for one year unless the settings say otherwise."""
    scenario = load_scenario("baseline", {"years": 1} | settings)
    return AdmissionsModel(scenario, policy, mechanisms=Mechanisms(**mechanisms)).run()


def listed(**columns):
    """The setting for colleges named A, B and so on, from a list per column."""
    rows = zip("ABCDEFGH", *columns.values(), strict=False)
    return {"colleges.listed": [dict(zip(["name", *columns], row, strict=True)) for row in rows]}
