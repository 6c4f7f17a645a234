"""The pages in a real browser. Any console error, dialog or request beyond the file itself fails the test."""

import shutil

import pytest

from reports import write_report
from tests.reports.support import HOSTILE, STAR_RUN, hostile
from tests.support import ROOT

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PUBLISHED = ROOT / "reports/published"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no Chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


def watch(page, path):
    """Open the file, and return the list that gathers all that should not happen."""
    faults = []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    page.goto(path.as_uri())
    return faults


@pytest.fixture
def visit(browser):
    page, watched = browser.new_page(), []

    def open_file(path):
        watched.append(watch(page, path))
        return page

    yield open_file
    page.close()
    assert watched == [[]]


def shown(replay, part):
    return replay.locator(f'[data-part="{part}"]').inner_text()


def test_the_replay_is_reached_and_stepped_by_keyboard_alone(visit, tmp_path):
    page = visit(write_report(STAR_RUN, tmp_path).page)
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.dataset.part") == "forward":
            break
    assert shown(page, "position") == "Transmission 0, at 1."
    assert page.locator(".node.sent .name").all_text_contents() == list("rabcd")
    assert page.locator(".node.due .budget").text_content() == "ĉ 6"
    page.keyboard.press("Enter")
    assert shown(page, "position") == "Transmission 1, at 9."
    assert page.locator(".node.sent .name").all_text_contents() == list("re")
    assert shown(page, "pending").split() == ["e", "0", "9", "served"]
    for key, step in [("ArrowRight", 1), ("ArrowLeft", 0), ("ArrowLeft", 0), ("End", 1), ("Home", 0)]:
        page.keyboard.press(key)
        assert shown(page, "position").startswith(f"Transmission {step},")


def test_hostile_names_stay_text_and_the_page_fits_a_phone(visit, tmp_path):
    page = visit(write_report(hostile(), tmp_path).page)
    page.set_viewport_size({"width": 360, "height": 700})
    page.locator('[data-part="slider"]').focus()
    seen = ""
    for _ in range(10):
        seen += shown(page, "pending")
        page.keyboard.press("ArrowRight")
    assert all(f"{name} (<i>)" in seen for name in HOSTILE[1:5])
    assert page.locator("img, iframe, i").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize("name", ["index", "average", "worst-cases/bfnt"])
def test_a_published_page_fits_a_phone_and_its_runs_can_be_stepped(visit, name):
    page = visit(PUBLISHED / f"{name}.html")
    assert page.locator(".replay").count() == (name != "index")
    for replay in page.locator(".replay").all():
        slider = replay.locator('[data-part="slider"]')
        slider.focus()
        page.keyboard.press("End")
        assert shown(replay, "position").startswith(f"Transmission {slider.get_attribute('max')},")
        assert replay.locator(".node.sent").count() > 0
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_watch_notices_errors_and_requests(browser, tmp_path):
    path = tmp_path / "bad.html"
    path.write_text('<img src="missing.png"><script>nothing()</script>')
    faults = watch(browser.new_page(), path)
    assert (tmp_path / "missing.png").as_uri() in faults
    assert "nothing is not defined" in faults
