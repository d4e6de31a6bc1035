"""A real server and a real browser, on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

PATIENCE_S = 120  # only a failing test waits this long; a cold start compiles the tracer


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(arguments, folder, port=None):
    """Runs a Python module that takes the port as its last argument. Gives its address and its log."""
    port, log = port or free_port(), folder / "server.log"
    with log.open("w") as output:
        command = [sys.executable, "-u", "-m", *arguments, str(port)]
        server = subprocess.Popen(command, cwd=folder, stdout=output, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + PATIENCE_S
        while "URL:" not in log.read_text():
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}", log
    finally:
        server.kill()
        server.wait()


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        stop(f"The browser tests need one of {', '.join(names)} on PATH.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """`techno app`, from an empty folder."""
    with serving(["techno", "app", "--no-browser", "--port"], tmp_path_factory.mktemp("app")) as (address, log):
        yield address
        assert "Traceback" not in log.read_text()


@pytest.fixture
def visit(browser):
    """Opens an address as a new visitor. A request beyond loopback is stopped, and fails the test."""
    contexts, faults = [], []

    def outside(address):
        parts = urlsplit(address)
        return parts.scheme not in ("data", "blob", "file") and parts.hostname != "127.0.0.1"

    def open_page(address):
        context = browser.new_context(viewport={"width": 1366, "height": 900})
        contexts.append(context)
        context.set_default_timeout(1000 * PATIENCE_S)
        context.route(outside, lambda route: (faults.append(route.request.url), route.abort()))
        page = context.new_page()
        page.on("websocket", lambda link: faults.append(link.url) if outside(link.url) else None)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
