import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of reference data, which is not ours to redistribute."""
    if not os.environ.get("DACGRAPH_DATA"):
        pytest.skip("DACGRAPH_DATA does not name the folder of reference data")
    return Path(os.environ["DACGRAPH_DATA"]).resolve()
