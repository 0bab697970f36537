"""The study `fair-rules` under each assumption that could reverse it (see docs/findings.md).

    python -m benchmarks.fair_rules FOLDER [SETTING]...

With complete lists nobody can be unseated, so that setting is the placebo.
"""

import argparse
from pathlib import Path
from typing import Any

from analysis import load_results
from analysis.figures.labels import naming
from analysis.reports.blocks import Table
from analysis.reports.sections import rules
from simulation import load_scenario, run

FITS = load_scenario("fair-rules").lists.fits
SETTINGS: dict[str, dict[str, Any]] = {
    "as-given": {},
    "few-leave": {"lists.leave": FITS[0].leave},
    "many-leave": {"lists.leave": FITS[-1].leave},
    "half-worth": {"values.college_worth": 0.7},
    "double-worth": {"values.college_worth": 2.8},
    "lowest-merit": {"students.lowest_merit": 0.1},
    "frozen": {"reputation.rule": "frozen"},
    "complete-lists": {"lists.fits": [], "lists.leave": 0.0, "lists.lengths": [0.0] * 19 + [1.0]}
    | {"lists.listing": [0.54]},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the runs are kept")
    parser.add_argument("settings", nargs="*", help=f"of {', '.join(SETTINGS)}; by default all")
    arguments = parser.parse_args()
    for name in arguments.settings or SETTINGS:
        run("fair-rules", arguments.folder / name, settings=SETTINGS[name], jobs=2)
        with naming(results := load_results(arguments.folder / name)):
            section = rules.section(results)
        assert section is not None
        print(f"\n# {name}", *(f"{x.lead} {x.detail}" for x in section.findings), sep="\n\n")
        for table in (block for block in section.body if isinstance(block, Table)):
            print(f"\n{table.caption}\n{table.rows.to_string(index=False)}", flush=True)


if __name__ == "__main__":
    main()
