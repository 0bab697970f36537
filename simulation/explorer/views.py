"""The explorer's page: Mesa's controls beside the two worlds."""

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from analysis import Results, summary_table
from analysis.figures.labels import naming
from analysis.reports.settings import world_summary
from simulation.explorer import pictures
from simulation.explorer.worlds import SideBySide, controls
from simulation.matching.toolkit import RULES
from simulation.scenario import Scenario, scenario_text

_SHOWN = (
    *("empty_colleges", "starved_colleges"),
    *("reputation_gini", "reputation_quality_correlation", "mean_outcome"),
)


@solara.component
def Explorer(base: Scenario) -> None:
    """The controls and both worlds, starting from this scenario."""
    first = solara.use_memo(lambda: SideBySide(base), [])
    model: solara.Reactive[SideBySide] = solara.use_reactive(first)
    parameters = solara.use_memo(lambda: {"base": base} | controls(base), [])
    # Mesa gets no views, since it would put them under a tab that it calls "Page 0".
    SolaraViz(model, model_params=parameters, name=f"admitsim: {base.name}")
    with solara.ColumnsResponsive(12, large=6):
        World(model.value, 0)
        World(model.value, 1)
        Status(model.value)
        Gains(model.value)


@solara.component
def Status(model: SideBySide) -> None:
    """The settings in use, this year's measures, and the scenario to download."""
    update_counter.get()
    if model.problem:
        solara.Error(model.problem)
        return
    solara.HTML("h3", f"Year {model.year} of {model.settings.years}")
    in_use = controls(model.settings, model.policies[-1]).values()
    shown = "; ".join(f"{control['label']}: {control['value']}" for control in in_use)
    solara.Text(f"{shown}.")
    solara.Text(
        "Press Reset to apply a changed control. This is one replicate; for intervals, download "
        "the scenario and run it."
    )
    if model.tables:
        manifest = {"rules": {name: rule.traits() for name, rule in RULES.items()}}
        results = Results(model.tables, model.settings.model_dump(exclude_none=True), manifest)
        if model.has_levers:
            with naming(results):
                solara.Text(f"The option: {world_summary(results, model.policies[-1])}.")
        spent = ["cost"] if "cost" in results.years else []
        rows = summary_table(results, [*_SHOWN, *spent]).iloc[:, : len(model.policies) + 1]
        solara.HTML(
            "div",
            rows.to_html(
                index=False, border=0, justify="left", col_space=[290, *[120] * len(model.policies)]
            ),
        )
    solara.FileDownload(
        scenario_text(model.settings).encode(), "explored.toml", label="Download scenario"
    )


@solara.component
def World(model: SideBySide, side: int) -> None:
    """One world's reputations and fills."""
    update_counter.get()
    if side < len(model.policies):
        _show(pictures.reputations(model, side), pictures.fills(model, side))


@solara.component
def Gains(model: SideBySide) -> None:
    """Who gains in the second world: at admission, or where it has levers, in outcomes."""
    update_counter.get()
    if "comparisons" in model.tables and not model.has_levers:
        _show(pictures.gains(model))
    elif model.tables and len(model.policies) > 1:
        _show(pictures.outcome_gains(model))


def _show(*charts: str) -> None:
    """Charts in a row."""
    solara.HTML("div", "".join(charts), style="display: flex")
