"""A rule needs one entry in the registry, and no other edit.

The test runs in a fresh process, which reads the registry's source with a trial entry added.
"""

import subprocess
import sys
from pathlib import Path

ENTRY = """
    "half-seats": Rule(
        title="the rule of half the seats",
        aim="is Gale–Shapley with half of every college's seats held back",
        proof="no stable matching within those seats is better for students",
        algorithms={
            "auto": lambda problem: gale_shapley(
                Problem(problem.market.with_quotas(problem.market.capacities // 2), problem.ties)
            )
        },
        stable=True,
    ),
"""
WITH_THE_ENTRY = f"""
from importlib.machinery import SourceFileLoader

as_written = SourceFileLoader.get_code

def get_code(loader, name):
    if name != "simulation.matching.rules.registry":
        return as_written(loader, name)
    start = "RULES: dict[str, Rule] = {{"
    return compile(loader.get_source(name).replace(start, start + {ENTRY!r}), loader.path, "exec")

SourceFileLoader.get_code = get_code
"""
USES = """
import json
import os
import sys
from pathlib import Path

from typer.testing import CliRunner

from admitsim import Market, audit, run, solve, write_report
from simulation.cli import app

os.chdir(sys.argv[1])
values = [[100, 10], [99, 9], [20, 4], [19, 3]]
market = Market(values, values, [2, 4])
assert solve(market, "half-seats").assignment.tolist() == [0, 1, 1, -1]

honest = audit(market, "half-seats").incentives.query("strategy == 'truthful'")
assert honest.query("side == 'student'")["truthful_value"].tolist() == [100, 9, 4, 0]

Path("v.csv").write_text("student,Old,New\\na,100,10\\nb,99,9\\nc,20,4\\nd,19,3\\n")
Path("seats.csv").write_text("college,seats\\nOld,2\\nNew,4\\n")
line = "match v.csv v.csv --capacities seats.csv --policy half-seats --json"
facts = json.loads(CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout)
assert facts["matching"] == {"a": "Old", "b": "New", "c": "New", "d": None}

settings = {"years": 2, "replicates": 2, "students.count": 40, "colleges.count": 4}
settings |= {"colleges.seats": 12, "policies": ["gale-shapley", "half-seats"]}
years = run("baseline", "out", settings=settings)["years"].query("year == 1")
assert years.groupby("policy")["unplaced"].max().to_dict() == {"gale-shapley": 0, "half-seats": 16}

page = write_report("out").read_text(encoding="utf-8")
assert "rule of half the seats" in page
"""


def test_solve_match_the_audit_a_run_and_its_report_all_know_a_new_rule(tmp_path):
    command = [sys.executable, "-c", WITH_THE_ENTRY + USES, str(tmp_path)]
    done = subprocess.run(command, cwd=Path(__file__).parent.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
