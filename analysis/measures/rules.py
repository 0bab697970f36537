"""What reports know of a rule: the traits that its run stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from types import MappingProxyType

from analysis.measures.results import Results


@dataclass(frozen=True)
class Traits:
    """Those of a rule's traits that reports read. The registry of rules explains each."""

    title: str
    aim: str
    parameters: Sequence[str] = ()
    reads_amounts: bool = False
    uses_leximin: bool = False
    plain_aim: str = ""  # for the brief, where `aim` is too technical


# For folders from before runs stored traits, and for bare tables. A new rule is never added here.
RELEASED: Mapping[str, Traits] = MappingProxyType(
    {
        "gale-shapley": Traits(
            "Gale–Shapley",
            "lets each student, in order of exam rank, take her best college with room",
            plain_aim="students choose in order of exam rank",
        ),
        "leximin": Traits(
            "leximin",
            "does the most for the worst-off student or college, then for the next, and so on",
            ("work_budget",),
            reads_amounts=True,
            uses_leximin=True,
            plain_aim="seats are shared out to do the most for the worst-off student or college",
        ),
        "min-fill": Traits(
            "minimum fill",
            "is Gale–Shapley with students held back to fill a set share of every college",
            ("min_fill", "floors"),
        ),
        "college-proposing": Traits(
            "college-proposing Gale–Shapley", "lets colleges make the offers"
        ),
        "nash-welfare": Traits(
            "Nash welfare",
            "maximises the product of everyone's values",
            reads_amounts=True,
            plain_aim="seats are shared out to balance everyone's gains",
        ),
        "egalitarian": Traits(
            "egalitarian",
            "looks only at the single worst-off student or college",
            reads_amounts=True,
        ),
        "least-envy": Traits(
            "least envy",
            "minimises envy among students and among colleges",
            ("work_budget",),
            reads_amounts=True,
        ),
        "leximin-quotas": Traits(
            "leximin quotas",
            "is Gale–Shapley with each college held to the size that leximin is expected "
            "to give it",
            ("sizes", "work_budget"),
            uses_leximin=True,
        ),
        "leximin-floors": Traits(
            "leximin floors",
            "is Gale–Shapley with floors taken from the sizes that leximin is expected to give",
            ("sizes", "floor_share", "work_budget"),
            uses_leximin=True,
        ),
        "extended-seats": Traits(
            "extended seats",
            "limits how many students may sit above their colleges' floors",
            ("min_fill", "floors"),
        ),
    }
)


def known_rules(results: Results) -> dict[str, Traits]:
    """The built-in rules, by name. A user's own policy is not among them."""
    rules, read = dict(RELEASED), {trait.name for trait in fields(Traits)}
    for name, stored in results.manifest.get("rules", {}).items():
        traits = {key: value for key, value in stored.items() if key in read}
        rules[name] = replace(rules.get(name, Traits(name, "")), **traits)
    return rules


def rules_taking(results: Results, parameter: str) -> list[str]:
    return [name for name, rule in known_rules(results).items() if parameter in rule.parameters]
