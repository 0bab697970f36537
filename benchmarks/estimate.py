"""The accuracy and the speed of `admitsim estimate`, as in docs/estimate.md.

    python -m benchmarks.estimate DATA [speed] [accuracy] [mexico] [peers]
    python -m benchmarks.estimate DATA sample      # writes the made-up files in scenarios/sample

DATA has chile/REGION/{choices,priorities,seats}.csv and mexico/{allotments,programmes}_2011.*.
The peers, choix and xlogit, must be installed by hand.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.file_to_file import prepare
from simulation import AdmissionsModel, load_scenario
from simulation.calibration import estimate
from simulation.calibration.preferences.ranked_logit import Mixture, Sample

REGIONS = ("los-lagos", "los-rios", "atacama")
LOTTERIES = 40  # over which the real lists' answer is averaged
ALLOTMENTS = 3  # lotteries whose allotments are fitted
GAZETTE = {"first_choice": 0.355, "top_five": 0.764}  # of COMIPEMS, for those placed in 2011


def lists_in(folder: Path) -> tuple[list[list[int]], pd.Series]:
    seats = pd.read_csv(folder / "seats.csv", index_col="college")["seats"]
    rows = pd.read_csv(folder / "choices.csv").sort_values(["student", "rank"])
    rows["number"] = seats.index.get_indexer(rows["college"])
    return rows.groupby("student")["number"].agg(list).tolist(), seats


def in_turn(lists: list[list[int]], order: np.ndarray, seats: np.ndarray) -> list[int]:
    """Gale-Shapley under one order: each student in turn takes her best seat that is left."""
    left, got = seats.tolist(), []
    for student in order.tolist():
        got.append(college := next((x for x in lists[student] if left[x]), -1))
        if college >= 0:
            left[college] -= 1
    return got


def accuracy(data: Path, work: Path) -> None:
    """Cut a fifth of the seats at the quarter of schools with most first choices."""
    print("| Region | From | Kinds | Misplaced | End with no seat | On the real lists |")
    for region in REGIONS:
        folder, random = data / "chile" / region, np.random.default_rng(1)
        lists, seats = lists_in(folder)
        firsts = np.bincount([own[0] for own in lists], minlength=len(seats))
        top = np.argsort(-firsts, kind="stable")[: len(seats) // 4]
        is_cut = np.isin(np.arange(len(seats)), top)
        fewer = np.where(is_cut, np.rint(0.8 * seats), seats).astype(int)
        real, fits = np.zeros(len(seats)), []
        files = {"capacities": folder / "seats.csv"}
        fits.append(("lists", estimate(folder / "choices.csv", folder / "priorities.csv", **files)))
        for lottery in range(LOTTERIES):
            order = random.permutation(len(lists))
            before, after = (np.array(in_turn(lists, order, x)) for x in (seats.to_numpy(), fewer))
            gained, lost = (np.bincount(x + 1, minlength=len(seats) + 1) for x in (after, before))
            real += (gained - lost)[1:] / LOTTERIES
            if lottery < ALLOTMENTS:
                rows = {"exam_rank": np.arange(len(lists)) + 1}
                rows["college"] = np.append(seats.index, "")[before]
                pd.DataFrame(rows).to_csv(work / "allotments.csv", index=False)
                fits.append(("allotments", estimate(allotments=work / "allotments.csv", **files)))
        lever = {"kind": "cut-seats", "share": 0.2, "colleges": list(seats.index[top])}
        for source, fit in fits:
            changes = {"years": 1, "matching.compare": False, "worlds.cut.levers": [lever]}
            scenario = load_scenario(fit.scenario, changes)
            filled = [
                [AdmissionsModel(scenario, world, x).advance().filled for x in range(20)]
                for world in ("gale-shapley", "cut")
            ]
            names = scenario.colleges.names
            model = pd.Series(np.diff(np.mean(filled, axis=1), axis=0)[0], names)[seats.index]
            errors = np.abs(model - real)[~is_cut].sum() + abs(model.sum() - real.sum())
            leave = [x.sum() / x[is_cut].sum() for x in (model, real)]
            print(
                f"| {region} | {source} | {len(scenario.lists.kinds)} "
                f"| {errors / 2 / -real[is_cut].sum():.0%} | {leave[0]:.0%} | {leave[1]:.0%} |"
            )


def mexico_files(data: Path, work: Path) -> tuple[Path, Path]:
    """No seats are published. A programme whose cut-off is above the least mark, 31, was full.

    The others get a quarter more seats than they filled, which is assumed.
    """
    codes = {"college": str, "programme": str, "centre": str}
    programmes = pd.read_csv(data / "mexico" / "programmes_2011.csv", dtype=codes)
    spare = np.where(programmes["cutoff"] > 31, 1, 1.25)
    programmes["seats"] = np.ceil(programmes["enrolled"] * spare).astype(int)
    programmes[["college", "programme", "seats"]].to_csv(work / "seats.csv", index=False)
    rows = pd.read_csv(data / "mexico" / "allotments_2011.csv.gz", dtype=codes)
    rows = rows.rename(columns={"centre": "region", "low_gpa": "group"})
    rows.to_csv(work / "mexico.csv", index=False)
    return work / "mexico.csv", work / "seats.csv"


def mexico(data: Path, work: Path) -> None:
    allotments, seats = mexico_files(data, work)
    fit = estimate(allotments=allotments, capacities=seats)
    print(fit.trials, fit.summary.set_index("source").T, *fit.notes, sep="\n")
    model = fit.summary.set_index("source").loc["model"]
    for name, share in GAZETTE.items():
        print(f"{name}: {model[name]:.1%} in the model, and {share:.1%} in the gazette")


def timed(name: str, words: list[object], work: Path) -> None:
    """In a fresh process, with its report."""
    command = [sys.executable, "-m", "simulation", "estimate", *map(str, words), "--force"]
    began = time.perf_counter()
    child = subprocess.Popen([*command, "--out", work / "timed.toml"], stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(child.pid, 0)
    assert status == 0
    seconds, busy = time.perf_counter() - began, used.ru_utime + used.ru_stime
    print(
        f"{name}: {seconds:.1f} s, {busy:.1f} s of CPU, {used.ru_maxrss / 2**20:.2f} GB", flush=True
    )


def speed(data: Path, work: Path) -> None:
    folder = data / "chile" / "los-lagos"
    lagos = [
        folder / "choices.csv",
        folder / "priorities.csv",
        "--capacities",
        folder / "seats.csv",
    ]
    for name in ("Los Lagos, perhaps compiling", "Los Lagos"):
        timed(name, lagos, work)
    allotments, seats = mexico_files(data, work)
    timed("Mexico City", ["--allotments", allotments, "--capacities", seats], work)
    for form in (
        "Choice columns and a merit list",
        "Choice columns, and colleges' ranks in long rows",
    ):
        # A child starts from its parent's peak memory, so the files are made elsewhere.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            files = [work / x for x in pool.submit(prepare, form, 1_000_000, str(work)).result()]
        timed(f"1,000,000 lists of 20. {form}", [*files, "--capacities", work / "seats.csv"], work)


def peers(data: Path, work: Path) -> None:
    """One kind of student on Atacama's and Los Lagos's lists, from the same arrays in memory."""
    import choix
    from xlogit import MultinomialLogit

    for region in ("atacama", "los-lagos"):
        lists = lists_in(data / "chile" / region)[0]
        listed = np.unique(np.concatenate(lists))  # the peers need every school to be listed
        lists, count = [np.searchsorted(listed, own).tolist() for own in lists], len(listed)
        lengths, chosen = np.array(list(map(len, lists))), np.concatenate(lists)
        sample = Sample(lengths.cumsum() - lengths, lengths, chosen.astype(np.int32))
        steps = [(x, own[:place]) for own in lists for place, x in enumerate(own)]
        picks = [(x, [y for y in range(count) if y != x and y not in gone]) for x, gone in steps]

        def ours(sample: Sample = sample, count: int = count) -> np.ndarray:
            start = Mixture.even(np.ones(count, dtype=bool), sample.length.max())
            return np.log(start.fitted(sample, settled=1e-12).weights[:, 0])

        def with_xlogit(picks: list = picks, count: int = count) -> np.ndarray:
            available = np.zeros((len(picks), count))
            for row, (winner, others) in zip(available, picks, strict=True):
                row[[winner, *others]] = 1
            model, schools = MultinomialLogit(), np.tile(np.arange(count), len(picks))
            model.fit(
                X=np.eye(count)[schools, 1:],
                y=schools == np.repeat([winner for winner, _ in picks], count),
                varnames=list(map(str, range(1, count))),
                alts=schools,
                ids=np.repeat(np.arange(len(picks)), count),
                avail=available.ravel(),
                skip_std_errs=True,
                verbose=0,
            )
            return np.append(0, model.coeff_)

        fits = {"admitsim": ours, "choix": partial(choix.ilsr_top1, count, picks)}
        if (
            count < 50
        ):  # its table has a column for each school, in a row for each school and choice
            fits["xlogit"] = with_xlogit
        reference = np.exp(ours())
        for name, fit in fits.items():
            began = time.process_time()
            weights = np.exp(fit())
            seconds, apart = (
                time.process_time() - began,
                np.abs(weights / weights.sum() - reference),
            )
            print(
                f"{region}, {name}: {seconds:.3f} s; first choices differ by {apart.sum() / 2:.4%}"
            )


def sample(data: Path, work: Path) -> None:
    """900 made-up students in three towns, who like near colleges and good ones."""
    random, folder = np.random.default_rng(7), Path(__file__).parent.parent / "scenarios" / "sample"
    towns = np.array(["Harbour", "Hill", "Valley"])
    names = np.array([f"{x} {y}" for x in towns for y in ("Institute", "College", "Poly", "Annex")])
    seats = np.array([110, 120, 100, 90, 70, 90, 80, 60, 60, 80, 70, 60])
    home, score = random.choice(3, 900, p=[0.45, 0.3, 0.25]), random.permutation(900) / 10 + 10
    value = np.tile([1.6, 0.6, -0.5, -1.8], 3) + 2.6 * (home[:, None] == np.arange(12) // 4)
    best = np.argsort(-(value + random.gumbel(size=value.shape)), axis=1)
    lengths = 1 + random.binomial(4, 0.4, 900)
    rows = pd.DataFrame({"student": [f"S{x:03}" for x in range(900)], "score": score.round(1)})
    chosen = {f"choice {k + 1}": np.where(k < lengths, names[best[:, k]], "") for k in range(5)}
    folder.mkdir(exist_ok=True)
    rows.assign(**chosen).to_csv(folder / "choices.csv", index=False)
    pd.DataFrame({"college": names, "seats": seats}).to_csv(folder / "seats.csv", index=False)
    order = np.argsort(-score)
    got = in_turn([own[:x].tolist() for own, x in zip(best, lengths, strict=True)], order, seats)
    rows = rows.assign(region=towns[home]).iloc[order].assign(college=np.append(names, "")[got])
    rows.to_csv(folder / "allotments.csv", index=False)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, mexico, speed, peers, sample)}
    with tempfile.TemporaryDirectory() as scratch:
        for word in sys.argv[2:] or ["speed", "accuracy", "mexico"]:
            parts[word](Path(sys.argv[1]), Path(scratch))
