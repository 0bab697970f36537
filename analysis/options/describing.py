"""What an option does."""

from analysis.results import Results
from analysis.sections.settings import setting_text
from analysis.sections.worlds import EVENTS
from analysis.wording import listing, percent, policy_name


def has_levers(results: Results, name: str) -> bool:
    return bool(results.scenario.get("worlds", {}).get(name, {}).get("levers"))


def summary(results: Results, name: str) -> str:
    """A named world as clauses: its rule, if that is not the first policy, and its levers."""
    world, own = results.scenario["worlds"][name], {}
    if "levers" in results.tables:
        rows = results.tables["levers"]
        own = rows[rows["policy"] == name].groupby("lever")["description"].first().to_dict()
    clauses = []
    if world["rule"] != results.policies[0] or not world["levers"]:
        floor = f" with a floor of {percent(world['min_fill'])}" if "min_fill" in world else ""
        clauses.append(f"matching by {policy_name(world['rule'])}{floor}")
    for index, lever in enumerate(world["levers"]):
        unknown = setting_text(lever) if lever["kind"] in EVENTS else f"the lever “{lever['kind']}”"
        clauses.append(own.get(index, unknown))
    return listing(clauses)


def assumptions(results: Results) -> list[str]:
    levers = results.tables.get("levers")
    return [] if levers is None else list(filter(None, levers["assumption"].unique()))
