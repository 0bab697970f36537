import re
import signal
import subprocess
import sys

import pytest

from simulation import load_scenario
from simulation.scenario import scenario_text

MARKUP = '</script><img src=x onerror="document.title=1">'


@pytest.fixture(scope="session")
def explored():
    """The paper's values, six named colleges, and options that pay and that close."""
    names = [*"ABCDE", MARKUP]
    listed = [
        {"name": name, "code": f"00{x}", "seats": 30, "reputation": 0.9 - 0.1 * x}
        for x, name in enumerate(names)
    ]
    worlds = {
        "grants": {"levers": [{"kind": "grant", "amount": 1000}]},
        "shut": {"levers": [{"kind": "close", "colleges": names[-2:]}]},
    }
    settings = {"name": "mine", "currency": "euros", "years": 30, "students.count": 120}
    return load_scenario("paper", settings | {"colleges.listed": listed, "worlds": worlds})


@pytest.fixture(scope="session")
def address(explored, tmp_path_factory):
    """Where `admitsim explore` is listening, on loopback."""
    pytest.importorskip("uvicorn", reason="the explore extra is not installed")
    file = tmp_path_factory.mktemp("explorer") / "mine.toml"
    file.write_text(scenario_text(explored), encoding="utf-8")
    command = [sys.executable, "-m", "simulation", "explore", file, "--port", "0", "--no-open"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline()).group()
            server.send_signal(signal.SIGINT)
            assert server.communicate(timeout=60)[1] == ""
            assert server.returncode == 0
        finally:
            server.kill()
