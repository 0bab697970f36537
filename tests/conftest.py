import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

os.environ["ADMITSIM_QUIET"] = "1"  # or output would depend on which test compiles a kernel

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party admissions data, which is not part of the repository."""
    folder = Path(os.environ.get("ADMITSIM_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the third-party admissions data is absent; set ADMITSIM_DATA to its folder")
    return folder
