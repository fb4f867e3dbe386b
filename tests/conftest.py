import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from nordcurve.home import Home
from nordcurve.operations.prefect_server import PrefectServer, switch_off_analytics
from tests.support import run_command

# The tests touch no server, home or alert address of whoever runs them.
for variable in [name for name in os.environ if name.startswith(("PREFECT_", "NORDCURVE_"))]:
    del os.environ[variable]
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="nordcurve-tests-")
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "100"
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)
switch_off_analytics()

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


@pytest.fixture(scope="session")
def prefect_server():
    """One real Prefect server for all tests, on loopback."""
    server = PrefectServer(Path(os.environ["PREFECT_HOME"]) / "server.log")
    server.wait()
    os.environ["PREFECT_API_URL"] = server.api_url
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: server.api_url}):
        yield server


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home")


@pytest.fixture
def cli(home):
    """Run a command in this process, on the test's home. Those with a flow need prefect_server."""
    return lambda *arguments: run_command(home, *arguments)


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory, prefect_server):
    demo_home = Home(tmp_path_factory.mktemp("demo"))
    result = run_command(demo_home, "demo")
    assert result.code == 0, result.err
    return demo_home, result


@pytest.fixture
def demo_home(demo_run, home):
    """The test's own home, as `nordcurve demo` leaves it."""
    shutil.copytree(demo_run[0].path, home.path, dirs_exist_ok=True)
    return home
