import os
import re
import signal
import subprocess
import sys

import pytest


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """Where `admitsim explore` is listening, on loopback."""
    command = [sys.executable, "-m", "simulation", "explore", "--port", "0", "--no-open"]
    home = tmp_path_factory.mktemp("solara")
    # A script that is not bundled must fail here, not be fetched.
    environment = os.environ | {"SOLARA_ASSETS_CDN": "bundled-only:", "SOLARA_HOME": str(home)}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, env=environment) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline()).group()
            server.send_signal(signal.SIGINT)
            assert "Warning" not in server.communicate(timeout=60)[1]
            assert server.returncode == 0
        finally:
            server.kill()
