import os
from pathlib import Path

import pytest

os.environ["ORBITJAX_DATA"] = str(Path(__file__).parent / "no-updated-tables")  # not the developer's own
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # a worker a core: idle threads spin on the other's

import orbitjax  # noqa: F401  (turns on 64-bit mode before any array is made)

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of public test data, which is read in place."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the real data in ../shared/data")
    return SHARED_DATA
