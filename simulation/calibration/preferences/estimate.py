"""From one year's lists or allotments to a checked scenario (see docs/estimate.md)."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulation.calibration.preferences.allotments import Allotments
from simulation.calibration.preferences.applications import Applications
from simulation.calibration.preferences.observed import Kinds, Observed
from simulation.calibration.preferences.ranked_logit import fit_lists
from simulation.calibration.preferences.scenario import CUT_WORLD, scenario_of, worlds
from simulation.calibration.preferences.self_check import LOTTERY, MODEL, REAL, SelfCheck, Tally
from simulation.calibration.preferences.stability import fit_allotments
from simulation.calibration.preferences.unplaced import ASSUMED_LENGTH, OTHER_LENGTHS, Unplaced
from simulation.errors import InputError, argument
from simulation.files.markets.allotments import read_allotments
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.reader import market_in
from simulation.files.tables.labels import listing
from simulation.paths import user_path
from simulation.scenario import Scenario, load_scenario

File = str | os.PathLike[str]

_FEWEST, _FEW, _FEW_EACH = 10, 200, 5  # students, and students for each programme
_LATER_YEARS = (
    "One year cannot show how demand or reputations change, nor what a scholarship does. From year "
    "2, reputations slowly follow graduates' results, on assumptions that a run's report states."
)
_NO_REFUSALS = (
    "The files do not show who took up her offer, so all do, and there is no later round."
)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A scenario that is fitted to one year's applications, and how well it repeats them.

    The tables have a `source`, which is "real" or "model". Where colleges do not share one order of
    students, "one lottery" is the real lists under such an order, which is all that the model has.

    Attributes
    ----------
    scenario
        The real colleges and seats, with the fitted lists. It holds no student's row.
    source, reading
        The name of the file of lists or allotments, and sentences on what the files were taken for.
    summary
        A row per source: `candidates`, `placed`, the mean `length` of a list, and the shares of the
        placed at their `first_choice`, `top_three` and `top_five`. Under the scenario's seat cut,
        `moved` students lose their seat, and the share `leave` of that number end with none, with a
        standard error of `leave_error`. A real source has the model's `fill_error` as a share of
        seats, its `cutoff_error` as a share of the rank list, and the share of the moved whom it
        `misplaced`. What a source cannot show is NaN.
    programmes
        By source and programme: `seats`, `enrolled`, the `cutoff` as a share of the rank list,
        whether its seats are `cut`, and its `change` in students then.
    shares
        By source, the `share` `of` "lengths" and "choices" `at` 1 to 20 or more, and of
        the "unplaced" in each tenth of the rank list.
    trials
        Each `model` that was tried, with its number of `kinds`, its mean log-likelihood for a
        `held_out` student, and whether it was `chosen`.
    notes
        What the files could not determine.

    Examples
    --------
    >>> fit = estimate(choices, capacities=seats)
    >>> fit.summary["source"].tolist()
    ['real', 'model']
    """

    scenario: Scenario
    source: str
    reading: tuple[str, ...]
    summary: pd.DataFrame
    programmes: pd.DataFrame
    shares: pd.DataFrame
    trials: pd.DataFrame
    notes: tuple[str, ...]


def estimate(
    students: File | None = None,
    colleges: File | None = None,
    capacities: File | None = None,
    *,
    allotments: File | None = None,
    candidates: int | None = None,
    **reading: Any,
) -> Estimate:
    """Fit how students choose to their ranked lists or their allotments, and check the fit.

    Returns a scenario whose year 1 repeats that market, with the check and its notes.

    Parameters
    ----------
    students, colleges, capacities
        The files of `read_market`.
    allotments
        In place of the first two, a row per candidate with her `exam_rank` or `score` and her
        `college`, blank if she got none. `programme`, `group` and `region` are optional.
    candidates
        How many there were, if `allotments` has only those who got a seat.
    **reading
        The other arguments of `read_market`.

    Examples
    --------
    >>> estimate(choices, capacities=seats).scenario.students.count
    900
    """
    if (students is None) == (allotments is None) or (allotments and colleges):
        raise InputError(
            f"give either the students' lists or {argument('allotments')}, and not both."
        )
    options = MarketOptions(**reading)
    if allotments is not None:
        if capacities is None:
            raise InputError(f"allotments need the seats too. Give {argument('capacities')}.")
        return _from_allotments(user_path(allotments), user_path(capacities), candidates, options)
    if candidates is not None:
        raise InputError(
            f"{argument('candidates')} is for {argument('allotments')}. With lists, give each "
            "candidate a row, without choices if she made none."
        )
    assert students is not None
    return _from_lists(_read_lists(students, colleges, capacities, options))


def _read_lists(
    students: File, colleges: File | None, capacities: File | None, options: MarketOptions
) -> Applications:
    market = market_in(students, colleges, capacities, options, by_lot=True)
    if (
        capacities is None
        and options.seats_each is None
        and (market.capacities >= market.n_students).all()
    ):
        raise InputError(f"{students}: a scenario needs the seats. Give {argument('capacities')}.")
    return Applications.of(market, Path(students).name)


def _from_lists(data: Applications) -> Estimate:
    lists = data.lists
    applicants = len(lists.first_choices)
    notes = _on_size(data, applicants, lists.programme, "listed")
    kinds = fit_lists(lists, data.seats > 0, data.ranked, data.reach())
    wanted = np.bincount(lists.first_choices, minlength=len(data.seats))
    scenario = scenario_of(
        data, kinds, {"lists.sample": applicants, "worlds": worlds(data, wanted)}
    )
    check = _check_of(data, scenario)
    prefer = bool(np.ptp(data.priority))
    runs = {REAL: list(check.rerun(lottery=not prefer))}
    if prefer and not data.ranked:
        runs[LOTTERY] = list(check.rerun(lottery=True))
        notes.append(
            "Colleges do not share one order of students, and the model has only one. It is a "
            "lottery here, so priorities such as a sibling's are lost."
        )
    return _checked(check, scenario, kinds, runs, notes)


def _from_allotments(
    path: Path, capacities: Path, candidates: int | None, options: MarketOptions
) -> Estimate:
    files = read_allotments(path, capacities, options)
    data = Allotments.of(files, path.name)
    placed = data.allotted[data.allotted >= 0]
    notes = _on_size(data, len(placed), placed, "was placed at")
    changes: dict[str, Any] = {}
    if candidates is not None and candidates < data.students:
        raise InputError(
            f"{path}: it has {data.students:,} candidates, which is more than "
            f"{argument('candidates', candidates)}. Correct that, or leave it out."
        )
    if len(placed) < data.students < (candidates or 0):
        raise InputError(
            f"{path}: it has rows for the unplaced, so it should have every candidate. Add the "
            f"others' rows, or leave {argument('candidates')} out."
        )
    if (data.cutoffs[data.seats > 0] == data.students).all():
        notes.append("No programme filled, so nothing shows how long lists are. That is assumed.")
    elif len(placed) == candidates:
        notes.append("Everyone was placed, which shows only that lists are long, and not how long.")
    elif len(placed) == data.students and candidates is None:
        data, changes, note = _without_candidates(data)
        notes.append(note)
    if data.students < (candidates or 0):
        ranks = (
            files.candidates["exam_rank"].to_numpy() if "exam_rank" in files.candidates else None
        )
        data = Unplaced(data).added(candidates or 0, ranks)
    kinds = fit_allotments(data)
    notes.append(
        "Allotments show no lists. Their lengths and the choices received are inferred, on the "
        "assumption that students also list programmes that turn out to be beyond their reach."
    )
    changes["worlds"] = worlds(data, kinds.pooled)
    scenario = scenario_of(data, kinds, changes, errors=(data.enrolled + 0.5) ** -0.5)
    check = _check_of(data, scenario)
    real = check.tally(data.allotted, np.arange(data.students))
    if len(placed) == len(files.candidates):  # the others' rows were made up
        del real["unplaced"]
        if scenario.variants:
            del real["candidates"]
    return _checked(check, scenario, kinds, {REAL: [real]}, notes)


def _without_candidates(data: Allotments) -> tuple[Allotments, dict[str, Any], str]:
    """The allotments with an assumed number of unplaced, the keys of that range, and a note."""
    unplaced = Unplaced(data, shape=1)  # as under `lists.length`, which a variant can set
    count = unplaced.candidates(ASSUMED_LENGTH)
    variants = {
        name: {"lists": {"length": length}, "students": {"count": unplaced.candidates(length)}}
        for name, length in OTHER_LENGTHS.items()
    }
    most, fewest = (unplaced.candidates(length) for length in OTHER_LENGTHS.values())
    shortest, longest = OTHER_LENGTHS.values()
    note = (
        "No row is of an unplaced candidate, so the file cannot tell how soon students give up, or "
        f"who would leave. Lists of {shortest:g} to {longest:g} choices would mean a range from "
        f"{most:,} to {fewest:,} candidates. The scenario assumes {ASSUMED_LENGTH:g} choices and "
        f"{count:,} candidates, and has the two ends as variants. To settle it, add their rows or "
        f"give {argument('candidates', 'N')}."
    )
    changes = {"lists.length": ASSUMED_LENGTH, "variants": variants}
    return unplaced.added(count, None), changes, note


def _on_size(data: Observed, students: int, chosen: np.ndarray, verb: str) -> list[str]:
    """Notes on what too few students leave open. `chosen` has each choice or allotment."""
    offered, notes = data.seats > 0, []
    if students < _FEWEST or offered.sum() < 2:
        raise InputError(
            f"{data.source}: a fit needs the choices of at least {_FEWEST} students among at least "
            f"2 colleges with seats, and this has {students} among {offered.sum()}."
        )
    if students < max(_FEW, _FEW_EACH * offered.sum()):
        notes.append(
            f"{students:,} students are few for {offered.sum():,} sets of seats, so the fit is "
            "rough, and replicates will differ widely."
        )
    if (unwanted := offered & (np.bincount(chosen, minlength=len(offered)) == 0)).any():
        notes.append(
            f"Nobody {verb} {listing(list(data.names[unwanted]), 5)}. That shows only that demand "
            "is low, so the model gives each a fraction of a student."
        )
    return notes


def _check_of(data: Observed, scenario: Scenario) -> SelfCheck:
    (lever,) = scenario.worlds[CUT_WORLD].levers
    return SelfCheck(data, data.programmes["college"].isin(dict(lever)["colleges"]).to_numpy())


def _checked(
    check: SelfCheck,
    scenario: Scenario,
    kinds: Kinds,
    runs: dict[str, list[Tally]],
    notes: list[str],
) -> Estimate:
    """The estimate, once the model has been run on its scenario and on each variant."""
    runs = runs | {MODEL: list(check.simulated(scenario))}
    for name, settings in scenario.variants.items():
        runs[name] = list(check.simulated(load_scenario(scenario, settings)))
    summary, programmes, shares = check.tables(runs)
    notes = [*notes, *check.data.notes, *kinds.notes, _NO_REFUSALS, _LATER_YEARS]
    if check.data.reserves is not None:
        notes.append(
            "In the model a student's tastes may go with her rank, but not with her group."
        )
    tables = summary, programmes, shares, kinds.trials
    return Estimate(scenario, check.data.source, check.data.reading, *tables, tuple(notes))
