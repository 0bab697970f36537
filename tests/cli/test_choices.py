"""`match`, `verify` and `audit` on ranks, lower quotas and reserved seats."""

import json
from pathlib import Path

import pytest

FORM = (
    "Timestamp,Student,Score,1st choice,2nd choice\n"
    "2025/01/06 09:00:00,ann,70,A,B\n2025/01/06 09:05:00,bob,90,A,B\n"
    "2025/01/06 09:07:00,cy,80,A,B\n2025/01/06 09:08:00,di,60,C,A\n"
)
GROUPS = "student,group,score,choice 1\nann,SC,90,A\nbob,,80,A\ncy,SC,70,A\ndi,SCA,60,A\n"
RANKS = "student,A,B\nann,1,2\nbob,2,1\n"


@pytest.fixture
def match(admitsim):
    """Write the files, which come in the order of the command, and run it."""

    def run(options, *texts, seats="college,seats\nA,1\nB,1\nC,1\n", command="match"):
        names = [f"{index}.csv" for index in range(len(texts))]
        for name, text in zip([*names, "seats.csv"], [*texts, seats], strict=True):
            Path(name).write_text(text)
        policy = ["--policy", "gale-shapley"] * (command != "verify" and "policy" not in options)
        words = [command, *names, "--capacities", "seats.csv", *policy, *options.split()]
        status, output, errors = admitsim(*words)
        return json.loads(output) if "--json" in options else (status, output + errors)

    return run


def test_the_summary_speaks_in_ranks(match):
    facts = match("--json", FORM)
    assert facts["matching"] == {"ann": None, "bob": "A", "cy": "B", "di": "C"}
    assert facts["choices"] == [2, 1]
    output = match("", FORM)[1]
    assert "Choices: first 2 (50%), second 1 (25%), third 0 (0%)" in output
    assert "values" not in output


def test_ranks_read_as_values_are_flagged_beside_the_verdict(match):
    seats = "A,1\nB,1\n"
    assert match("--json", RANKS, RANKS, seats=seats)["matching"] == {"ann": "B", "bob": "A"}
    assert match("--json --ranks", RANKS, RANKS, seats=seats)["matching"] == {
        "ann": "A",
        "bob": "B",
    }
    Path("m.csv").write_text("student,college\nann,B\nbob,A\n")
    for command, options in {
        "match": "",
        "verify": "--matching m.csv",
        "audit": "--draws 0",
    }.items():
        output = match(options, RANKS, RANKS, seats=seats, command=command)[1]
        assert "Warning: 0.csv: the students' numbers look like ranks" in output
        for flag in ("--values", "--ranks"):
            output = match(f"{options} {flag}", RANKS, RANKS, seats=seats, command=command)[1]
            assert "Warning" not in output
    assert match("--ranks --values", RANKS, RANKS, seats=seats)[0] == 2


def test_leximin_says_whether_another_conversion_would_change_the_result(match):
    """One side has its first choices, and the other its last: fourth of four, or third of three.

    Only under Borda is the fourth worth more, since cy's list is long.
    """
    students = "ann: A D E B\nbob: B D E A\ncy: C D E F G H\n"
    colleges = "A: bob cy ann\nB: ann cy bob\nC: cy\n"
    seats = "A,1\nB,1\nC,1\nD,0\nE,0\nF,0\nG,0\nH,0\n"
    facts = match("--policy leximin --json", students, colleges, seats=seats)
    assert (facts["conversion"], facts["matching"]["ann"]) == ("borda", "B")
    changed = {"changes": True, "students_placed_differently": 2}
    assert facts["other_conversions"] == {"share": changed, "reciprocal": changed}
    facts = match("--policy leximin --json --conversion share", students, colleges, seats=seats)
    assert facts["matching"]["ann"] == "A"
    assert facts["other_conversions"]["reciprocal"]["changes"] is False
    output = match("--policy leximin", students, colleges, seats=seats)[1]
    assert "ranks became values by --conversion borda" in output
    assert "--conversion share would change the result; students placed differently: 2" in output


def test_cutoffs(match):
    seats = "college,seats\nA,2\nB,5\nC,0\nD,1\n"
    for _ in range(2):  # the second run replaces the first one's file
        assert match("--cutoffs cut.csv", FORM, seats=seats)[0] == 0
    assert Path("cut.csv").read_text().splitlines()[1:] == [
        "A,open,2,2,80,score,cy",
        "B,open,5,1,70,score,ann",
        "D,open,1,0,,score,",
    ]
    match("--cutoffs cut.csv --column exam_rank=Score", FORM, seats=seats)
    assert "A,open,2,2,70,rank,ann" in Path("cut.csv").read_text()
    assert "--cutoffs would overwrite an input" in match("--cutoffs 0.csv", FORM)[1]
    assert "a file each" in match("--cutoffs x.csv --out x.csv", FORM)[1]


def reasons(facts, student):
    return {missed["college"]: missed["reason"] for missed in facts["why"][student]["missed"]}


def test_why_a_student_missed_a_college(match):
    facts = match("--json --why ann --why bob", FORM)
    assert reasons(facts, "ann") == {
        "A": "it filled 1 seat, down to the score 90, and hers is 70",
        "B": "it filled 1 seat, down to the score 80, and hers is 70",
    }
    assert facts["why"]["bob"] == {"college": "A", "choice": 1, "listed": 2, "missed": []}
    tied = match("--json --why cy", FORM.replace(",80,", ",90,"))
    assert "as is hers, and the tie went against her by the order" in reasons(tied, "cy")["A"]
    lists = "A: bob\nB: ann\nC: di\n"
    facts = match("--json --why ann", FORM, lists, seats="A,1\nB,0\nC,1\n")
    assert "does not rank her" in reasons(facts, "ann")["A"]
    assert reasons(facts, "ann")["B"] == "it has no seats"
    assert "'cy' is at 'B', her second choice.\n  'A', her first" in match("--why cy", FORM)[1]
    assert "Did you mean 'ann'" in match("--why anne", FORM)[1]


def test_lower_quotas(match, caplog):
    seats = "college,min_seats,seats\nA,0,4\nB,2,4\nC,0,4\n"
    facts = match("--policy min-fill --json --why cy", FORM, seats=seats)
    assert facts["matching"] == {"ann": "B", "bob": "A", "cy": "B", "di": "C"}
    assert "the policy leaves empty 3 of the seats" in reasons(facts, "cy")["A"]
    assert (facts["below_minimum"], caplog.text) == ([], "")
    assert match("--json", FORM, seats=seats)["below_minimum"] == ["B"]
    assert "'min_seats' is not used" in caplog.text


@pytest.mark.parametrize(
    ("seats", "options", "expected"),
    [
        ("1,1,0,0", "", {"ann": "open", "cy": "SC"}),
        ("1,1,0,0", "--reserve-rule minimum-guarantee", {"ann": "SC", "bob": "open"}),
        ("1,0,0,1", "", {"ann": "open"}),
        ("1,0,0,1", "--release st=SC", {"ann": "open", "cy": "SC"}),
        ("1,0,0,1", "--release ST=open", {"ann": "open", "bob": "open"}),
        ("1,2,0,0", "--also SCA=SC", {"ann": "open", "cy": "SC", "di": "SC"}),
    ],
)
def test_reserved_seats_are_matched_and_verified(match, seats, options, expected):
    seats, options = f"college,OC,SC,SCA,ST\nA,{seats}\n", f"{options} --open-category OC"
    facts = match(f"{options} --json --out m.csv", GROUPS, seats=seats)
    assert {student: x for student, x in facts["categories"].items() if x} == expected
    assert (
        Path("m.csv").read_text().startswith(f"student,college,category\nann,A,{expected['ann']}")
    )
    assert match(f"{options} --matching m.csv", GROUPS, seats=seats, command="verify")[0] == 0


def test_reserved_seats_are_explained_and_enforced(match):
    seats = "college,open,SC,SCA\nA,1,1,0\n"
    facts = match("--json --why bob --cutoffs cut.csv", GROUPS, seats=seats)
    assert reasons(facts, "bob") == {
        "A": "it filled 1 open seat, down to the score 90, and hers is 80"
    }
    assert Path("cut.csv").read_text().endswith("A,open,1,1,90,score,ann\nA,SC,1,1,70,score,cy\n")
    for placed, verdict in {
        "bob,A\ndi,A": "reserved for others",
        "ann,A\nbob,A": "'cy' and",
    }.items():
        Path("m.csv").write_text(f"student,college\n{placed}\n")
        status, output = match("--matching m.csv", GROUPS, seats=seats, command="verify")
        assert status == 1
        assert verdict in output
    status, output = match("--student-strategy hide-group", GROUPS, seats=seats, command="audit")
    assert status == 0
    assert "Students tried hide-group." in output
    assert "showed a gain in 0 of" in output


def test_a_column_may_be_mapped_in_the_matching_alone(match):
    Path("m.csv").write_text("Ort,Nr,Wer\nA,1,bob\nB,2,cy\nC,3,di\n")
    options = "--matching m.csv --column student=Wer --column college=Ort --json"
    facts = match(options, FORM, command="verify")
    assert (facts["stable"], facts["choices"]) == (True, [2, 1])
