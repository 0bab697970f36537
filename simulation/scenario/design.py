"""`[design]`: what `admitsim design` searches, and for what. Other commands ignore it."""

from typing import Any

from pydantic import Field

from simulation.scenario.settings import Name, Settings


class DesignSettings(Settings):
    aims: list[Name] = Field(["failing", "outcome", "cost"], min_length=1, max_length=4)
    """What `admitsim design` trades off, the main aim first."""
    limits: dict[Name, float] = {}
    """The worst change from doing nothing that is allowed, such as {cost = 1e8, outcome = -0.1}."""
    levers: list[dict[str, Any]] = []
    """The levers to choose from, each with a table `vary`. By default, those of the worlds."""
    most_levers: int = Field(3, ge=1, le=20)
    """How many levers one choice may have."""
    runs: int = Field(60, ge=1, le=10_000)
    """How many choices the search tries."""
    replicates: int = Field(2, ge=1, le=1000)
    """Replicates for each of them, and for the audit. Finalists get the scenario's."""
    last_years: int = Field(3, ge=1)
    """Aims are averaged over this many last years, but cost over all."""
    finalists: int = Field(5, ge=1, le=50)
    """How many choices along the frontier are scored afresh, doubted and audited."""
    assumptions: dict[str, Any] = {}
    """Plausible values by key, such as {"response.news" = "0.05:0.5"}. They replace the usual."""
    draws: int = Field(12, ge=0, le=10_000)
    """How many sets of those values are drawn."""
    audited: int = Field(4, ge=0, le=1000)
    """How many colleges try to game each finalist."""
