import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"


@pytest.fixture(scope="session")
def cases():
    """The folder of regulators' and vendors' files, which are not ours to ship."""
    if not CASES.is_dir():
        reason = "the reference cases are not in ../shared/cases"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return CASES
