"""The everyday loop: a run, a report, a small match and a step in the explorer.

    python benchmarks/loop.py [run] [report] [match] [explorer] [--rounds N]

Commands run warm, each in a fresh process, in turn with "imports", which is
`python -c "import mesa, numba, seaborn"`. Figures are medians. Targets are in wall time on two
cores, so they need a quiet machine; processor time includes all workers. A step lasts from the
click in Chromium to the frame that shows the new year. The exit status is 1 if a target is missed.
"""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

TIMES_IMPORTS = {"run": 3.0, "report": 1.5, "match": 0.5}
STEP_SECONDS = 0.2
STEPS = 30

ADMITSIM = [sys.executable, "-m", "simulation"]
COMMANDS = {
    "imports": [sys.executable, "-c", "import mesa, numba, seaborn"],
    "run": [*ADMITSIM, "run", "baseline", "--out", "fresh"],
    "report": [*ADMITSIM, "report", "stored"],
    "match": [*ADMITSIM, "match", "form.csv", "--capacities", "seats.csv"],
}
FILES = {
    "form.csv": "student,score,1st choice,2nd choice\n"
    "Asha,71,A,B\nBen,88,A,B\nChen,64,B,A\nDara,93,A,B\n",
    "seats.csv": "college,seats\nA,2\nB,2\n",
}
# Warm means that Python may keep its bytecode too.
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}

STEP = """async year => {
    const began = performance.now();
    [...document.querySelectorAll("button")].find(b => b.textContent.trim() == "Step").click();
    const frame = () => new Promise(requestAnimationFrame);
    while (!document.body.textContent.includes(`Year ${year} of`)) await frame();
    await frame();
    return (performance.now() - began) / 1000;
}"""


def timed(command: list[str], folder: Path) -> tuple[float, float]:
    """Wall and processor seconds."""
    start, before = time.perf_counter(), os.times()
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, check=False)
    wall, after = time.perf_counter() - start, os.times()
    if done.returncode:
        sys.exit(done.stderr.decode(errors="replace"))
    return wall, sum(after[2:4]) - sum(before[2:4])


def commands(names: list[str], rounds: int) -> bool:
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in ("imports", *names)}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, text in FILES.items():
            (folder / name).write_text(text, encoding="utf-8")
        if {"run", "report"} & set(names):
            timed([*ADMITSIM, "run", "baseline", "--out", "stored"], folder)
        if "match" in names:
            timed(COMMANDS["match"], folder)
        for _ in range(rounds):
            shutil.rmtree(folder / "fresh", ignore_errors=True)
            for name, found in times.items():
                found.append(timed(COMMANDS[name], folder))
    medians = {name: medians_of(found) for name, found in times.items()}
    unit, unit_cpu = medians.pop("imports")
    print(f"imports: {unit:.2f} s; processor {unit_cpu:.2f} s")
    for name, (wall, cpu) in medians.items():
        print(
            f"{name}: {wall:.2f} s, {wall / unit:.2f} times imports (target {TIMES_IMPORTS[name]})"
            f"; processor {cpu:.2f} s, {cpu / unit_cpu:.2f} times"
        )
    return all(wall / unit <= TIMES_IMPORTS[name] for name, (wall, _) in medians.items())


def explorer() -> bool:
    from playwright.sync_api import sync_playwright

    browsers = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    command, times = [*ADMITSIM, "explore", "--port", "0", "--no-open"], []
    with (
        psutil.Popen(command, stdout=subprocess.PIPE, text=True, env=ENVIRONMENT) as server,
        sync_playwright() as driver,
    ):
        try:
            browser = driver.chromium.launch(executable_path=next(filter(None, browsers), None))
            page = browser.new_page(viewport={"width": 1500, "height": 950})
            page.goto(re.findall(r"http://\S+", server.stdout.readline())[0], timeout=120_000)
            page.get_by_text("Year 0 of").wait_for(timeout=120_000)
            for year in range(1, STEPS + 2):
                before = sum(server.cpu_times()[:2])
                wall = page.evaluate(STEP, year)
                times.append((wall, sum(server.cpu_times()[:2]) - before))
        finally:
            server.kill()
    wall, cpu = medians_of(times[1:])
    print(
        f"explorer: a step takes {wall:.2f} s (target {STEP_SECONDS}); the server's processor "
        f"{cpu:.2f} s. The first, which loads the kernels, takes {times[0][0]:.2f} s"
    )
    return wall <= STEP_SECONDS


def medians_of(times: list[tuple[float, float]]) -> tuple[float, float]:
    return statistics.median(t[0] for t in times), statistics.median(t[1] for t in times)


def main() -> None:
    parts = [*TIMES_IMPORTS, "explorer"]
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)}")
    parser.add_argument("--rounds", type=int, default=5, help="how often each command is timed")
    options = parser.parse_args()
    chosen = options.parts or parts
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    names = [name for name in TIMES_IMPORTS if name in chosen]
    met = [not names or commands(names, options.rounds), "explorer" not in chosen or explorer()]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
