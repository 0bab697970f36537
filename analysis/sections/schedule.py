"""Which policy matched in a world, when events replace the one that it is named after."""

from itertools import groupby

from analysis.measures.results import Results
from analysis.reports.wording import listing, policy_name


def schedule(results: Results, world: str) -> str:
    rows = results.years[results.years["policy"] == world]
    in_force = rows.groupby("year")["policy_in_force"].first()
    spells = []
    for policy, spell in groupby(in_force.index, in_force.get):
        first, *rest = spell
        span = f"years {first} to {rest[-1]}" if rest else f"year {first}"
        spells.append(f"{policy_name(policy)} in {span}")
    return f"The {policy_name(world)} world uses {listing(spells)}."


def cautions(results: Results) -> list[str]:
    years = results.years
    return [
        f"{schedule(results, world)} Tables and figures keep its name throughout."
        for world in years.loc[years["policy"] != years["policy_in_force"], "policy"].unique()
        if world not in results.scenario.get("worlds", {})  # whose description says it
    ]
