"""The front page, in a real browser."""

import pytest
from playwright.sync_api import expect
from server.serving import serving

import nparse


@pytest.fixture(scope="module")
def server(exported):
    with serving(exported) as server:
        yield server


@pytest.fixture
def page(browser, server):
    page, faults = browser.new_page(viewport={"width": 375, "height": 667}), []
    page.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith((server.url, "blob:")) or faults.append(request.url))
    page.goto(server.url)
    yield page
    assert not faults
    page.close()


def parse(page, text):
    page.fill("#text", text)
    page.click("#parse")
    expect(page.locator("#status")).to_contain_text("sentence")


def arc(page, word):
    return page.locator(f'figure:first-child g[data-dependent="{word}"]')


def test_correcting_by_mouse_undoing_and_downloading(page, tmp_path):
    parse(page, "The dog ate the bread. She sleeps.")
    page.click('[data-word="5"]')
    page.click('[data-word="2"]')
    expect(arc(page, 5)).to_have_attribute("data-head", "2")
    page.click('[data-word="2"]')
    page.select_option("#label", "obj")
    page.click("#apply")
    expect(page.locator("g.checked")).to_have_count(2)
    with page.expect_download() as download:
        page.click("#download")
    first, second = nparse.read_conllu(download.value.path())
    assert (first[4].head, first[1].deprel, second.words) == (2, "obj", ["She", "sleeps", "."])
    assert ["Checked=Yes" in misc for misc in first.misc] == [False, True, False, False, True, False]
    for _ in range(2):
        page.click("#undo")
    expect(arc(page, 5)).to_have_attribute("data-head", "3")
    expect(page.locator("#undo")).to_be_disabled()


def test_correcting_by_keyboard_and_a_conflict(page):
    page.focus("#text")
    page.keyboard.type("The dog ate the bread.")
    page.keyboard.press("Control+Enter")
    expect(page.locator("figure")).to_have_count(1)
    for key in ("Tab", "Tab", "Tab", "Enter", "ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(arc(page, 1)).to_have_attribute("data-head", "3")
    for key in ("ArrowRight", "ArrowRight", "Enter", "ArrowLeft", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#status.error")).to_contain_text("no tree")
    page.keyboard.press("Control+z")
    expect(arc(page, 1)).to_have_attribute("data-head", "2")


def test_markup_stays_text_hebrew_runs_leftwards_and_a_phone_does_not_scroll(page):
    parse(page, "<img src=x onerror=alert(1)> </svg> " + "word " * 30 + "\n\nהספרייה נסגרה מוקדם")
    assert page.locator("img").count() == 0 and page.locator("g.unsure").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    first, second = (page.locator(f'figure:last-child [data-word="{word}"]').bounding_box() for word in (1, 2))
    assert first["x"] > second["x"]
