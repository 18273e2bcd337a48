"""The explorer of the pairing lesson, used as a student would: in JupyterLab, in a browser."""

import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from lab_browser import find_browser, open_notebook, run_all, tracebacks, wait_until_idle

LESSON = Path(__file__).parent.parent / "lessons" / "09_pairing_run.ipynb"
PIXELS = """image => {
    const canvas = document.createElement('canvas');
    [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
    canvas.getContext('2d').drawImage(image, 0, 0);
    return canvas.toDataURL();
}"""


@pytest.fixture(scope="module")
def page():
    if find_browser() is None:
        reason = "neither Chromium nor Chrome is on PATH"
        if os.environ.get("QMCTEACH_REQUIRE_BROWSER"):
            pytest.fail(reason)
        pytest.skip(reason)
    with open_notebook(LESSON) as page:
        run_all(page)
        assert tracebacks(page) == []
        yield page


@pytest.fixture
def explorer(page):
    box = page.locator(".qmcteach-explorer").first
    box.scroll_into_view_if_needed()
    return box


def assert_redraws(explorer, action):
    page, figure = explorer.page, explorer.locator("img.widget-image")
    wait_until_idle(page)
    before = figure.evaluate(PIXELS)
    action()
    page.wait_for_function(
        f"([image, before]) => image.naturalWidth > 0 && ({PIXELS})(image) !== before",
        arg=[figure.element_handle(), before],
        polling=200,
    )
    wait_until_idle(page)
    assert tracebacks(page) == []


@pytest.mark.parametrize("label", ["β", r"\bG\b", "[Ss]lice size"])
def test_moving_a_slider_draws_a_new_figure(explorer, label):
    slider = explorer.locator(".widget-slider").filter(
        has=explorer.page.locator(".widget-label", has_text=re.compile(label))
    )
    expect(slider).to_have_count(1)
    handle = slider.locator(".noUi-handle")
    at_the_top = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
    assert_redraws(explorer, lambda: handle.press("ArrowLeft" if at_the_top else "ArrowRight"))


def test_adding_samples_draws_a_new_figure(explorer):
    assert_redraws(explorer, explorer.get_by_role("button", name="Add samples").click)
