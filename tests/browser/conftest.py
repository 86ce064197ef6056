import socket

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.chromium import launch
from tests.browser.driver import Visit, serving


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.browser)
    # Begun last, either of these would keep one worker busy long after the other is done.
    items.sort(key=lambda item: item.path.stem not in ("test_lessons", "test_links"))


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def bundled_server():
    with serving() as server:
        yield server


@pytest.fixture(scope="session")
def small_server(small):
    # A port that is taken but not listening, so that a download finds itself offline.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        offline = f"http://127.0.0.1:{closed.getsockname()[1]}"
        inputs = ("--radials", small / "radials", "--model", small / "model.nc")
        with serving(*inputs, SEABLEND_DOWNLOAD_URL=offline) as server:
            yield server


@pytest.fixture
def visit(browser):
    """Opens a server's page. Any console error, outside request or traceback fails the test."""
    opened = []

    def open_page(server, **options):
        # Without a GPU, particles would take a core from the work that a test waits for.
        options.setdefault("reduced_motion", "reduce")
        logged_before = len(server.log)
        opened.append((server, logged_before, Visit(browser, server.address, **options)))
        return opened[-1][-1]

    yield open_page
    for *_, one in opened:
        one.context.close()
    for server, logged_before, one in opened:
        assert one.faults == []
        assert "Traceback" not in server.log[logged_before:]
