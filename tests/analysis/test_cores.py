import json
import os
import subprocess
import sys

import pytest

from analysis.reports.cores import map_on_cores

forks = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2,
    reason="drawing is shared only on Linux, with two cores or more",
)

# In a process of its own, since the test runner may have threads.
PROGRAM = """
import json, os, sys, threading
from analysis import Chart
from analysis.reports.cores import map_on_cores
from analysis.figures.charts import render

parent = os.getpid()

def placed(item):
    return item * item, os.getpid() == parent

def dying(item):
    if os.getpid() != parent:
        os._exit(1)
    return -item

found = {"shared": map_on_cores(placed, range(5), 2), "alone": map_on_cores(placed, range(3), 1)}
found["dying"] = map_on_cores(dying, range(4), 2)
try:
    map_on_cores(lambda item: 1 / (item - 1), range(4), 2)
except ZeroDivisionError as error:
    found["error"] = type(error).__name__
charts = [Chart("", "", [lambda ax, top=top: ax.plot([0, top])]) for top in (1, 2)]
found["same"] = map_on_cores(render, charts, 2) == [render(chart) for chart in charts]
threading.Thread(target=threading.Event().wait, daemon=True).start()
found["threaded"] = map_on_cores(placed, range(2), 2)
json.dump(found, sys.stdout)
"""


@forks
def test_forks_give_what_one_process_gives_and_lose_nothing():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, timeout=300)
    assert done.stderr == b""
    assert json.loads(done.stdout) == {
        "shared": [[0, True], [1, False], [4, True], [9, False], [16, True]],
        "alone": [[0, True], [1, True], [4, True]],
        "dying": [0, -1, -2, -3],
        "error": "ZeroDivisionError",
        "same": True,
        "threaded": [[0, True], [1, True]],
    }


def test_a_report_may_have_no_chart():
    assert map_on_cores(str, [], None) == []
