import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real records, which cannot be shipped with the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("RFDB_REFERENCE_DATA", default)).resolve()
    if not folder.is_dir():
        pytest.skip("no reference data: set RFDB_REFERENCE_DATA to the folder that holds them")
    return folder
