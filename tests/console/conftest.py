import os
from pathlib import Path

import pytest

from tests.browser import browser  # noqa: F401
from tests.console.driver import LAPTOP, Tab
from tests.oddball import Oddball
from tests.outlets import unique
from tests.server import Server


@pytest.fixture
def open_tab(browser):  # noqa: F811
    """Opens tabs of one browser profile. An error in any of their consoles fails the test."""
    tabs = []
    with browser.new_context(viewport=LAPTOP, reduced_motion="reduce") as context:

        def open_tab(address):
            tabs.append(Tab(context.new_page()))
            tabs[-1].page.goto(address)
            return tabs[-1]

        yield open_tab
    errors = [error for tab in tabs for error in tab.errors]
    assert not errors, "\n".join(errors)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data"), forks_workers=True) as running:
        yield running


@pytest.fixture
def oddball():
    with Oddball() as task:
        yield task


@pytest.fixture(scope="module")
def own_lsl(tmp_path_factory):
    """The environment of an LSL session in which no other test's streams show."""
    shared = Path(os.environ["LSLAPICFG"]).read_text()
    own = shared.replace("SessionID = awar-tests", f"SessionID = {unique('console')}")
    assert own != shared
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(own)
    return {"LSLAPICFG": str(path)}
