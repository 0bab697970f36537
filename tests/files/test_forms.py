import subprocess
import sys
from collections import Counter
from pathlib import Path
from random import Random

import pytest

from tests.files.forms import FORMATS, random_form, read_back


@pytest.mark.parametrize("kind", FORMATS)
def test_every_form_reads_as_the_clean_table(save, kind):
    for seed in range({"csv": 60, "xlsx": 80}.get(kind, 15)):
        form = random_form(Random(seed), kind)
        assert read_back(save(form.content), form) == form.expected, f"seed {seed}"


def test_a_damaged_file_gives_its_table_or_a_clear_error(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "tests.files.fuzzing", tmp_path, ",".join(FORMATS), "0", "40"],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout[-100:] + done.stderr
    lines = done.stdout.splitlines()
    assert [line for line in lines if not line.endswith(("right", "refused", "changed"))] == []
    outcomes = Counter(line.split()[-1] for line in lines)
    assert min(outcomes["right"], outcomes["refused"]) > 10
