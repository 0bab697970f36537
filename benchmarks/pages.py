"""The size of a report, how soon it is drawn in Chromium, and how soon its controls answer.

    python benchmarks/pages.py [FOLDER]

FOLDER holds a run with its report. Without it, `tamil-nadu` is run first. A time lasts until the
frame that shows the change, and is the median of five; the page's own processor time is beside it.
The exit status is 1 if a target is missed.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import CDPSession, sync_playwright

MOST_MEGABYTES = 5.0
DRAW_SECONDS = 2.0
ANSWER_SECONDS = 0.2
ROUNDS = 5

PAINTED = "await new Promise(done => requestAnimationFrame(() => setTimeout(done)));"
DRAW = f"""async () => {{
    while (!document.body.classList.contains("drawn")) await new Promise(requestAnimationFrame);
    {PAINTED}
    return performance.now() / 1000;
}}"""
USE = f"""async ([selector, round]) => {{
    const control = document.querySelector(selector), began = performance.now();
    if (control.type == "checkbox") control.checked = !control.checked;
    else control.value = control.list?.options[round].value ?? (round + 1) % (control.length ?? 9);
    for (const kind of ["input", "change"]) control.dispatchEvent(new Event(kind));
    {PAINTED}
    return (performance.now() - began) / 1000;
}}"""
CONTROLS = {
    "the measure": "#trends [name=measure]",
    "an option": "#trends .key input",
    "the year": "#trends [name=year]",
    "finding a college": "#colleges [name=college]",
    "the colleges' measure": "#colleges [name=measure]",
    "the colleges' option": "#colleges [name=policy]",
}


def processor(session: CDPSession) -> float:
    """The seconds that the page's thread has worked so far."""
    metrics = session.send("Performance.getMetrics")["metrics"]
    return next(x["value"] for x in metrics if x["name"] == "ThreadTime")


def measure(report: Path) -> bool:
    size = report.stat().st_size / 1e6
    print(f"size: {size:.2f} MB (target {MOST_MEGABYTES})")
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in ("drawing", *CONTROLS)}
    browsers = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=next(filter(None, browsers), None))
        for turn in range(ROUNDS):
            page = browser.new_page(viewport={"width": 1280, "height": 2400})
            session = page.context.new_cdp_session(page)
            session.send("Performance.enable")
            page.goto(report.resolve().as_uri(), wait_until="commit")
            page.wait_for_selector("main")
            times["drawing"].append((page.evaluate(DRAW), processor(session)))
            for name, selector in CONTROLS.items():
                before = processor(session)
                wall = page.evaluate(USE, [selector, turn])
                times[name].append((wall, processor(session) - before))
            page.close()
    met = size < MOST_MEGABYTES
    for name, found in times.items():
        wall, cpu = map(statistics.median, zip(*found, strict=True))
        target = DRAW_SECONDS if name == "drawing" else ANSWER_SECONDS
        print(f"{name}: {wall:.2f} s (target {target}); processor {cpu:.2f} s")
        met &= wall <= target
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", nargs="?", type=Path, help="a run with its report")
    if folder := parser.parse_args().folder:
        sys.exit(not measure(folder / "report.html"))
    import admitsim

    with tempfile.TemporaryDirectory() as temporary:
        admitsim.run("tamil-nadu", temporary)
        sys.exit(not measure(admitsim.write_report(temporary, jobs=None)))


if __name__ == "__main__":
    main()
