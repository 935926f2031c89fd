import os
from pathlib import Path

import pytest
from hypothesis import settings

import crosstable as ct

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("quick")

CONFIGS = {
    "goldilocks": ct.Config(),
    "koalabear": ct.Config(field="koalabear"),
}


@pytest.fixture(params=CONFIGS)
def config(request):
    return CONFIGS[request.param]


@pytest.fixture
def public_data():
    """Public data sets that are not part of the repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("CROSSTABLE_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public data sets are missing; set CROSSTABLE_TEST_DATA to their folder")
    return folder
