"""How the order of the options stands up to other assumptions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.measures.displaced import WEAK
from analysis.measures.options import Ranking, net_help
from analysis.measures.results import Results
from analysis.measures.statistics import Estimate, estimate
from analysis.measures.weak_colleges import with_weak_intake

LINE, VARIANT = "line", "variant"
LINES = (0.1, 0.2, 0.3, 0.4, WEAK)  # from the usual line for "starved" to that for "weak"
LEAVE, SELF_MADE, MONEY = "lists.leave", "hierarchy.self_made", "response.scholarship"


@dataclass(frozen=True)
class Upset:
    """An assumption under which another option, or doing nothing, comes first."""

    key: str  # a drawn setting, `LINE` or `VARIANT`
    value: float | str  # the line, the variant's name, or the setting's mean in those replicates
    winner: str
    lead: Estimate  # its net help less that of the option that was first


@dataclass(frozen=True, eq=False)
class Doubts:
    """A case is one replicate, with all that it drew, judged at one of the `LINES`."""

    cases: int
    keys: list[str]  # those of `LEAVE`, `SELF_MADE` and `MONEY` that differ between replicates
    keeps_place: pd.Series  # by option, the share of the cases
    upsets: list[Upset]  # the clear ones, largest first

    @classmethod
    def of(cls, results: Results, ranking: Ranking) -> "Doubts | None":
        """None for a sweep, which keeps no colleges, or if nothing is compared."""
        if "colleges" not in results.tables or not ranking.others:
            return None
        names = [option.name for option in ranking.options]
        nets = {
            line: net_help(with_weak_intake(results.years, results.tables, line))[names]
            for line in LINES
        }
        settings: list[tuple[str, float | str, pd.DataFrame]] = [(LINE, *x) for x in nets.items()]
        drawn = _drawn(results)
        for key, values in drawn.items():
            for end in (values < values.median(), values > values.median()):
                # Of two values, the commoner is the median.
                end = end if end.any() else values == values.median()
                settings.append((str(key), values[end].mean(), nets[WEAK].loc[end.index[end]]))
        settings += [(VARIANT, *pair) for pair in _of_variants(results, names).items()]
        upsets = [x for setting in settings if (x := _upset(*setting, ranking.least))]
        cases = pd.concat(nets.values())
        keeps = _keeps_place(cases, ranking.least)
        return cls(len(cases), list(drawn), keeps, sorted(upsets, key=lambda x: -x.lead.mean))


def _drawn(results: Results) -> pd.DataFrame:
    """By replicate, the doubted settings that vary. Money matters only if an option spends it."""
    if "draws" not in results.tables:
        return pd.DataFrame()
    drawn = results.tables["draws"].groupby(["replicate", "key"])["value"].first().unstack()
    kinds = set(results.tables["levers"]["kind"]) if "levers" in results.tables else set()
    keys = [LEAVE, SELF_MADE, MONEY] if kinds & {"scholarship", "grant"} else [LEAVE, SELF_MADE]
    return drawn[[key for key in keys if key in drawn and drawn[key].nunique() > 1]]


def _of_variants(results: Results, names: list[str]) -> dict[str, pd.DataFrame]:
    """Net help in each variant that has the same options."""
    found = {}
    for variant in results.variants if "variant_colleges" in results.tables else ():
        tables = {
            name: table[table["variant"] == variant]
            for name in ("years", "colleges", "levers")
            if (table := results.tables.get(f"variant_{name}")) is not None
        }
        if list(tables["years"]["policy"].unique()) == results.policies:
            found[variant] = net_help(with_weak_intake(tables["years"], tables))[names]
    return found


def _upset(key: str, value: float | str, nets: pd.DataFrame, least: float) -> Upset | None:
    """The option that these replicates put first, if it is clearly ahead of the first column."""
    winner = str(nets.mean().idxmax())
    lead = estimate(nets[winner] - nets.iloc[:, 0])
    return Upset(key, value, winner, lead) if lead.sign > 0 and lead.mean >= least else None


def _keeps_place(cases: pd.DataFrame, least: float) -> pd.Series:
    """The share of rows in which each column has its own place. Gaps under `least` are ties."""
    nets, places = cases.to_numpy(), np.arange(cases.shape[1])
    lead = nets[:, :, None] - nets[:, None, :]
    ahead, behind = (lead <= -least).sum(axis=2), (lead >= least).sum(axis=2)
    keeps = (ahead <= places) & (behind <= places[::-1])
    return pd.Series(keeps.mean(axis=0), index=cases.columns)
