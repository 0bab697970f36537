"""One message names an argument in Python, and a flag on the command line."""

import shlex

import pytest

from simulation import InputError, run
from simulation.errors import argument, naming_flags


@pytest.mark.parametrize(
    ("given", "in_python", "as_flag"),
    [
        (["out"], "`out`", "--out"),
        (["force", True], "`force=True`", "--force"),
        (["ranks_in", "students"], "`ranks_in='students'`", "--ranks-in students"),
        (["columns", {"seats": "N 1"}], "`columns={'seats': 'N 1'}`", '--column "seats=N 1"'),
    ],
)
def test_both_spellings(given, in_python, as_flag):
    with naming_flags():
        assert argument(*given) == as_flag
    assert argument(*given) == in_python


@pytest.mark.parametrize("word", ["Why's that?", 'The "New"', "Fee in $US", "a;b"])
def test_a_flag_can_be_pasted_into_a_shell(word):
    with naming_flags():
        assert shlex.split(argument("sheet", word)) == ["--sheet", word]


def test_the_same_fault_from_both_sides(admitsim):
    assert "--jobs is 0" in admitsim("run", "baseline", "--jobs", "0")[2]
    with pytest.raises(InputError, match="`jobs` is 0"):
        run("baseline", jobs=0)
