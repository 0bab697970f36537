import pytest
from rich.console import Console

from simulation.cli.terminal import show_table

HEADER = ["Rank", "Option", "Change", "With no seat", "Students' results", "Cost in rupees"]
ROWS = [
    ["1", "Cut the top colleges' seats", "−3.2 (−6.0 to −0.5)", "+10,017 (9,652 to 10,382)"],
    ["2", "Gale–Shapley", "", "", "", "0"],
]
ROWS[0] += ["−12.80 (−13.25 to −12.35)", "619 million"]


@pytest.mark.parametrize(("width", "parts"), [(200, 1), (120, 1), (80, 2), (55, 4)])
def test_a_table_keeps_each_interval_on_one_line(width, parts, monkeypatch, capsys):
    monkeypatch.setattr("rich.console.Console", lambda **_: Console(width=width))
    show_table(HEADER, ROWS)
    shown = capsys.readouterr().out
    for whole in ("(−6.0 to −0.5)", "(9,652 to 10,382)", "(−13.25 to −12.35)", "619 million"):
        assert whole in shown
    assert shown.count("Gale–Shapley") == parts
    assert max(map(len, shown.splitlines())) <= width
