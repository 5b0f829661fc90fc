import os
from pathlib import Path

import pytest
from hypothesis import Phase, settings

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run in parallel themselves
phases = [Phase.explicit, Phase.generate]  # shrinking a failure against mpmath takes minutes
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None, phases=phases)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--reference-data", help="a folder with data/ and reference/, which are not part of the project")


@pytest.fixture(scope="session")
def shared(request):
    """The folder of real data sets and reference values that may not be redistributed."""
    folder = request.config.getoption("--reference-data") or os.environ.get("SURVEYSIM_REFERENCE_DATA")
    if not folder or not (Path(folder) / "data").is_dir():
        pytest.skip("needs the external data: pass --reference-data FOLDER, or set SURVEYSIM_REFERENCE_DATA")
    return Path(folder).resolve()
