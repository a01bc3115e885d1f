"""The browser example and the interactive docs, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.browser import browser  # noqa: F401
from tests.clients.rig import READ_TOKEN

PATIENCE = {"timeout": 60_000}


@pytest.fixture
def page(browser):  # noqa: F811
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE["timeout"])
        yield context.new_page()


def errors_of(page):
    errors = []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", errors.append)
    return errors


def follow(page, origin, server, subject):
    page.goto(f"{origin}/consumer.html")
    for label, text in (("Subject", subject), ("Service", server.url), ("Token", READ_TOKEN)):
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Follow").click()


def test_the_browser_example_follows_a_subject(page, server, examples_origin, subject, sit):
    errors = errors_of(page)
    first = sit(headset="first")
    first.show(2)
    follow(page, examples_origin, server, subject)
    seqs, markers = (page.locator(f"td:nth-child({n})") for n in (1, 2))
    expect(seqs).to_have_text(["2", "1"], **PATIENCE)
    first.show(1, text="<b>bold</b>")
    expect(markers.first).to_have_text("<b>bold</b>", **PATIENCE)
    sit(headset="second").show(2)
    expect(seqs).to_have_text(["2", "1", "3", "2", "1"], **PATIENCE)
    expect(page.get_by_role("status")).to_contain_text("second")
    assert errors == []


def test_the_browser_example_says_when_its_origin_is_not_allowed(page, server, examples_origin):
    other = examples_origin.replace("127.0.0.1", "localhost")
    follow(page, other, server, "S01")
    expect(page.get_by_role("status")).to_contain_text(f"--allow-origin {other}", **PATIENCE)


def test_the_interactive_docs_work_offline(page, server):
    errors, requested = errors_of(page), []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{server.url}/docs")
    health = page.locator(".opblock", has_text="/api/v1/health")
    health.locator(".opblock-summary-control").click()
    health.get_by_role("button", name="Try it out").click()
    health.get_by_role("button", name="Execute").click()
    expect(health.locator(".live-responses-table")).to_contain_text('"status": "ok"', **PATIENCE)
    assert f"{server.url}/api/v1/health" in requested
    assert [url for url in requested if not url.startswith((f"{server.url}/", "data:"))] == []
    assert errors == []
