"""Results of a tiny run, into which a test writes figures whose right reading is plain."""

from analysis import Results
from simulation import load_scenario, run

TINY = {"years": 4, "replicates": 2, "students.count": 20, "colleges.count": 5, "colleges.seats": 6}
EIGHT = {"policies": ["gale-shapley"], "worlds": {f"option {n}": {} for n in range(8)}}
_RUNS = {}


def tiny_run(settings=None):
    """A fresh copy of the results. Each scenario is run once."""
    tiny = {
        k: x for k, x in TINY.items() if not ("colleges" in (settings or {}) and "colleges." in k)
    }
    scenario = load_scenario("baseline", tiny | (settings or {}))
    if (key := repr(settings)) not in _RUNS:
        _RUNS[key] = run(scenario)
    tables = {name: table.copy() for name, table in _RUNS[key].items()}
    return Results(tables, scenario.model_dump(exclude_none=True))


def write(table, where="year > 0", **columns):
    """Set columns in the rows that a query selects."""
    rows = table.eval(where)
    assert rows.any(), where
    for name, value in columns.items():
        table[name] = table[name].astype(type(value)).mask(rows, value)


def said(section):
    return " ".join(f"{finding.lead} {finding.detail}" for finding in section.findings)


def row(section, label):
    """The other cells of the first row in a section's tables that starts with this label."""
    tables = (block.rows.to_numpy().tolist() for block in section.body if hasattr(block, "rows"))
    return next(cells[1:] for rows in tables for cells in rows if cells[0] == label)
