"""A design's stored tables, as the report asks for them."""

from dataclasses import dataclass

import pandas as pd

from analysis.measures.results import Results, ResultsError
from analysis.measures.statistics import Estimate, estimate


@dataclass(frozen=True)
class Aim:
    """A measure that the search trades against others, or holds within a limit."""

    name: str
    label: str
    sign: int  # 1 if less is better, and -1 if more is
    traded: bool
    limit: float | None


class Outcome:
    """What a finished design found."""

    def __init__(self, results: Results) -> None:
        if not results.manifest["complete"]:
            raise ResultsError("this design is unfinished. Repeat its command, and it will resume")
        self.tables, self.scenario = results.tables, results.scenario
        self.record = results.manifest["design"]
        self.aims = [Aim(**aim) for aim in self.record["aims"]]
        self.choices = self.tables["choices"].set_index("choice")
        self.finalists = self.tables["finalists"].join(self.choices, on="choice")

    def changes(self, stage: str, column: str = "change") -> pd.DataFrame:
        """A row per choice and replicate, and a column per aim. Choice 0 is doing nothing."""
        rows = self.tables["scores"][self.tables["scores"]["stage"] == stage]
        return rows.pivot(index=["choice", "replicate"], columns="aim", values=column)

    def change(self, choice: int, aim: Aim, stage: str = "fresh") -> Estimate:
        """An aim under a choice, less that under doing nothing."""
        return estimate(self.changes(stage).loc[choice, aim.name])

    def level(self, choice: int, aim: Aim) -> float:
        """An aim's mean under a choice, on fresh seeds."""
        return float(self.changes("fresh", "value").loc[choice, aim.name].mean())

    @property
    def gaming(self) -> pd.DataFrame:
        """The means of each try, if any were made. It `pays` only if it did in every replicate."""
        tries = self.tables["gaming"].groupby(["choice", "college", "manoeuvre"], sort=False)
        means = tries.agg({"seats": "mean", "students": "mean", "money": "mean", "pays": "all"})
        return means.reset_index().sort_values(
            ["students", "money"], ascending=False, kind="stable"
        )

    def liars(self, choice: int) -> list[tuple[str, int, int]]:
        """For each side on which some gain by lying: its name, how many do, and of how many."""
        if "lies" not in self.tables:
            return []
        lies = self.tables["lies"]
        gains = lies[lies["best"] & (lies["choice"] == choice)].groupby("side")["gain"]
        return [(side, int((own > 0).sum()), len(own)) for side, own in gains if (own > 0).any()]

    def paying(self, choice: int) -> pd.DataFrame:
        """The tries that pay against a choice, best first."""
        tries = self.gaming
        return tries[tries["pays"] & (tries["choice"] == choice)]


def can_be_gamed(outcome: Outcome, choice: int) -> bool:
    """Whether any move or lie that was tried pays against a choice."""
    return bool(len(outcome.paying(choice)) or outcome.liars(choice))
