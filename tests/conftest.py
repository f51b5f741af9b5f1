import logging
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, max_examples=50, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def default_logging():
    """The command raises the logger's level, which must not reach the next test's caplog."""
    yield
    logging.getLogger("smoltflow").setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party samples and reference studies, which are not ours to commit."""
    folder = os.environ.get("SMOLTFLOW_SHARED")
    if not folder:
        pytest.skip("SMOLTFLOW_SHARED is not set")
    return Path(folder).resolve()
