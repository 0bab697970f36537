"""Carry out a plan."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
from rich import progress as bars
from rich.console import Console

from simulation.errors import InputError, argument
from simulation.paths import user_path
from simulation.runs.cluster import connect, on_cluster
from simulation.runs.folder import ResultFolder, claim
from simulation.runs.limits import choose_workers
from simulation.runs.local import Meanwhile, Workers, local_workers
from simulation.runs.plan import Plan, plan_run
from simulation.scenario import Scenario, load_scenario

if TYPE_CHECKING:
    from simulation.model import Mechanisms

_SHOWN = ["starved_colleges", "closed_colleges", "unplaced", "student_welfare", "mean_outcome"]


class Tables(dict[str, pd.DataFrame]):
    """The result tables by name. A notebook shows the last year, and what the tables hold."""

    def _repr_html_(self) -> str:
        rows = [(name, f"{len(x):,}", ", ".join(x.columns)) for name, x in self.items()]
        page = pd.DataFrame(rows, columns=["Table", "Rows", "Columns"]).to_html(index=False)
        if "years" not in self or "points" in self:
            return page
        years = self["years"]
        last = years[years["year"] == years["year"].max()]
        means = last.groupby("policy", sort=False)[_SHOWN].mean().round(3).to_html()
        return f"<p>Year {last['year'].max()}, as means over replicates.</p>{means}{page}"


def run(
    scenario: str | os.PathLike[str] | Scenario = "baseline",
    out: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    mechanisms: "Mechanisms | None" = None,
    force: bool = False,
    progress: bool = False,
) -> dict[str, pd.DataFrame]:
    """Simulate every replicate of a scenario and of its variants, and return the tables by name.

    Parameters
    ----------
    scenario
        A built-in name, a TOML file or a loaded scenario.
    out
        A folder in which to keep the results. The same call resumes it if it is unfinished.
    settings
        Dotted scenario keys to change, such as `{"values.college_scale": 0.5}`.
    jobs
        Worker processes. None means one for each core, or as many as fit in memory.
    scheduler
        The address of a Dask scheduler, whose workers then do the jobs.
    mechanisms
        Your own modules, policies, values or reputation rule.
    force
        Replace other results in `out`. Files that admitsim did not write are never replaced.
    progress
        Show a progress bar.

    Examples
    --------
    >>> years = run(small, settings={"years": 1})["years"]
    >>> years.groupby("policy")["empty_colleges"].mean().to_dict()
    {'gale-shapley': 1.0, 'leximin': 0.0}
    """
    plan = plan_run(load_scenario(scenario, settings), mechanisms)
    with carried_out(plan, out, jobs, scheduler, force, progress) as folder:
        return Tables(folder.tables())


@contextmanager
def carried_out(
    plan: Plan,
    out: str | os.PathLike[str] | None,
    jobs: int | None,
    scheduler: str | None,
    force: bool,
    progress: bool,
    meanwhile: Meanwhile = None,
) -> Iterator[ResultFolder]:
    """Do the jobs that `out` lacks, and yield the finished folder while it is still locked."""
    workers = choose_workers(plan, jobs, remote=scheduler is not None)
    with claimed(plan, out, scheduler, force) as (folder, client):
        if not folder.complete:
            _do_jobs(folder, workers, client, progress, meanwhile)
            folder.finish()
        yield folder


@contextmanager
def claimed(
    plan: Plan, out: str | os.PathLike[str] | None, scheduler: str | None, force: bool
) -> Iterator[tuple[ResultFolder, Any]]:
    """The locked folder, and the cluster's client if there is one."""
    kept = out is not None
    with ExitStack() as stack:
        if out is None:  # the same path through a folder, so the tables are the same too
            out = stack.enter_context(tempfile.TemporaryDirectory(prefix="admitsim-"))
        # First, so that --force clears nothing away for the sake of a cluster that is not there.
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        folder = stack.enter_context(claim(user_path(out), plan, force))
        try:
            yield folder, client
        except BaseException as error:
            if folder.done and kept and not folder.complete:
                total = "" if plan.kind == "design" else f" of {len(plan):,}"
                error.add_note(
                    f"{len(folder.done):,}{total} jobs are kept in {out}. "
                    "Repeat the command to resume."
                )
            raise


def workers_on(
    client: Any, count: int, meanwhile: Meanwhile = None
) -> AbstractContextManager[Workers]:
    """The cluster's workers if there is a client, and else `count` of this machine's."""
    if client is None:
        return local_workers(count, meanwhile)
    return nullcontext(partial(on_cluster, client=client))


def _do_jobs(
    folder: ResultFolder, workers: int, client: Any, progress: bool, meanwhile: Meanwhile
) -> None:
    plan, done = folder.plan, len(folder.done)
    try:
        with (
            workers_on(client, min(workers, len(plan) - done), meanwhile) as do,
            closing(do(plan.jobs(folder.done))) as finished,
            progress_bar(done, len(plan), progress) as advance,
        ):
            for name, part in finished:
                folder.add(name, part)
                advance()
    except MemoryError:
        raise InputError(
            f"a job ran out of memory. Use fewer {argument('jobs')}, or fewer students"
        ) from None


@contextmanager
def progress_bar(
    done: int, total: int, shown: bool, title: str = "Simulating"
) -> Iterator[Callable[[], None]]:
    if not shown:
        yield lambda: None
        return
    with bars.Progress(
        bars.TextColumn(f"Resuming after {done:,} jobs" if done else title),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True),
        refresh_per_second=2,
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda: bar.advance(task)
