"""Mesa's DataCollector for this model: a row a year, and a row for each college."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from operator import attrgetter, getitem
from typing import Any

import mesa
import pandas as pd

from simulation.model.agents import College
from simulation.model.measures import YearMeasures

_COLUMNS = {"college": "name"} | {
    name: name
    for name in (
        *("seats", "enrolled", "reputation", "fill", "rank", "quality", "value"),
        *("intake", "outcome", "next_reputation", "newest", "is_open"),
    )
}


class Collector(mesa.DataCollector):
    """Its agent rows are the open colleges, so `mesa.batch_run` returns those."""

    def __init__(self, further: Sequence[str] = ()) -> None:
        self._columns = _COLUMNS | {name: name for name in further}
        self._latest: dict[str, Any] = {}
        self._colleges: list[tuple[Any, ...]] = []  # whether open or not
        measures = {x.name: [getitem, [self._latest, x.name]] for x in fields(YearMeasures)}
        super().__init__({"year": "year"} | measures, dict(self._columns))
        # Before Mesa 3.5, batch_run asks for steps from 0 and would miss the last year. So records
        # are filed from 0, and without this list every version looks for them there.
        self.__dict__.pop("_collection_steps", None)

    def collect_year(self, model: mesa.Model, measures: YearMeasures) -> None:
        self._latest.update(vars(measures))
        self.collect(model)
        self._agent_records[model.steps - 1] = self._agent_records.pop(model.steps)

    def get_agenttype_vars_dataframe(self, agent_type: type[mesa.Agent]) -> pd.DataFrame:
        """Every college in every year, whether or not it is open."""
        rows = self._colleges if issubclass(College, agent_type) else []
        index = ["Step", "AgentID"]
        return pd.DataFrame.from_records(rows, columns=[*index, *self._columns], index=index)

    def _record_agents(self, model: mesa.Model) -> Iterator[tuple[Any, ...]]:
        read = attrgetter("unique_id", *self._columns.values())
        rows = [(model.steps, *read(college)) for college in model.colleges]
        self._colleges += rows
        return (row for row, college in zip(rows, model.colleges, strict=True) if college.is_open)
