"""What the explorer shows."""

from collections.abc import Callable
from functools import partial

import solara
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from analysis import Results, plot_gains, plot_outcome_gains, summary_table
from analysis.figures import style
from analysis.sections.worlds import summary
from simulation.explorer.worlds import SideBySide, controls
from simulation.scenario import Scenario, scenario_text

_SHOWN = (
    *("empty_colleges", "starved_colleges"),
    *("reputation_gini", "reputation_quality_correlation", "mean_outcome"),
)


@solara.component
def Explorer(base: Scenario) -> None:
    model = solara.use_memo(lambda: SideBySide(base), [])
    views = (partial(World, side=0), partial(World, side=1), Status, Gains)
    SolaraViz(
        model,
        components=[(view, 0) for view in views],
        model_params={"base": base} | controls(base),
        name=f"admitsim: {base.name}",
    )


@solara.component
def Status(model: SideBySide) -> None:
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
        results = Results(model.tables, model.settings.model_dump(exclude_none=True))
        if model.has_levers:
            solara.Text(f"The option: {summary(results, model.policies[-1])}.")
        spent = ["cost"] * ("cost" in results.years)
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
    update_counter.get()
    if side < len(model.policies):
        _show(model, partial(_reputations, model, side), partial(_fill, model, side))


@solara.component
def Gains(model: SideBySide) -> None:
    update_counter.get()
    if "comparisons" in model.tables and not model.has_levers:
        rows = model.tables["comparisons"]
        baseline, policy = model.policies
        _show(model, partial(plot_gains, rows[rows["year"] == model.year], policy, baseline))
    elif model.tables and len(model.policies) > 1:
        _show(model, partial(plot_outcome_gains, model.tables["bands"], None))


def _show(model: SideBySide, *panels: Callable[[Axes], object]) -> None:
    with style.house_style():
        figure = Figure(figsize=(6, 3.5), layout="constrained")
        for panel, ax in zip(
            panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True
        ):
            panel(ax)
    solara.FigureMatplotlib(figure, dependencies=[model, model.year], format="png", dpi=130)


def _reputations(model: SideBySide, side: int, ax: Axes) -> None:
    policy = model.policies[side]
    if model.tables:
        rows = model.tables["colleges"]
        for newest, part in rows[rows["policy"] == policy].groupby("newest"):
            paths = part.pivot(index="year", columns="college", values="reputation")
            hue, dots = (
                style.colour(policy) if newest else style.GREY,
                "." if model.year < 3 else "",
            )
            ax.plot(paths, color=hue, linewidth=1.4 if newest else 0.7, marker=dots)
    ax.set(title=f"{style.policy_label(policy)}: reputation", xlabel="Year (newest in colour)")
    ax.set(xlim=(0.5, max(10, model.year) + 0.5), ylim=(0, max(1, ax.get_ylim()[1])))
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def _fill(model: SideBySide, side: int, ax: Axes) -> None:
    colleges = [college for college in model.worlds[side].colleges if college.is_open]
    hue = style.colour(model.policies[side])
    ax.bar(
        [college.rank for college in colleges],
        [college.fill for college in colleges],
        width=0.8 if len(colleges) < 50 else 1,
        color=[hue if college.newest else style.GREY for college in colleges],
        linewidth=0,
    )
    ax.set(title="Seats filled", xlabel="Rank by reputation", ylim=(0, 1))
    ax.set_xlim(0.4, len(colleges) + 0.6)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
