"""Using the viewer's page as a person would. Everything here waits for a state, and never for a time."""

import importlib.util
import io
import json
import os
import shutil
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

PATIENCE = 300_000  # milliseconds; it only ends a test that hangs
FLAGS = """--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update
           --disable-sync""".split()
_NAMES = ("chromium", "chromium-browser", "google-chrome")
_PRELUDE = """
const models = () => Bokeh.documents[0].roots().flatMap((root) => [...root.references()])
const model = (name) => models().find((one) => one.name == name)
const plots = () => [...Bokeh.index.all_views()].filter((view) => view.model.type == "Figure" && view.model.visible)
const plot = (k = 0) => plots()[k].model
const renderers = () => plots().flatMap((view) => view.model.renderers)
const data = (name, k = 0) => renderers().filter((one) => one.name == name)[k].data_source.data
"""


def find_browser():
    return os.environ.get("RSF_PY_TEST_BROWSER") or next(filter(None, map(shutil.which, _NAMES)), None)


def required_browser():
    """The browser's program. Without it a test is skipped, or fails if CI is set."""
    if not importlib.util.find_spec("playwright") or not find_browser():
        reason = "the viewer's tests need Playwright, and Chromium on PATH or in RSF_PY_TEST_BROWSER"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return find_browser()


class Tab:
    """Expressions are JavaScript, and may use model(name), plot(k) and data(renderer's name, k)."""

    def __init__(self, page, address):
        self.page, self.complaints = page, []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("console", lambda message: message.type == "error" and self.complaints.append(message.text))
        own = urlsplit(address).netloc
        page.on("request", lambda sent: urlsplit(sent.url).netloc in (own, "") or self.complaints.append(sent.url))
        assert page.goto(address).ok
        self.until("document.body.dataset.drawn > 0")

    def value(self, expression):
        return self.page.evaluate(f"() => {{{_PRELUDE}; return {expression}}}")

    def until(self, expression):
        self.page.wait_for_function(f"() => {{{_PRELUDE}; try {{ return {expression} }} catch {{}} }}", polling=100)

    def until_text(self, element, text):
        """Wait for a line under the picture, which is position, keys or note, to have this text in it."""
        self.page.locator(f"#{element}", has_text=text).wait_for()

    def set(self, name, value):
        """Set a slider, a list or a field by its name."""
        self.value(f"void (model({json.dumps(name)}).value = {json.dumps(value)})")

    def click(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def pixel(self, down, across, panel=0):
        """Return the place on the page, as x and y, of a panel's coordinates."""
        self.until("plots().every((view) => view.has_finished())")
        view = f"plots()[{panel}]"
        corner = f"{view}.canvas_view.el.getBoundingClientRect()"
        x, y = f"{view}.frame.x_scale.compute({across})", f"{view}.frame.y_scale.compute({down})"
        return self.value(f"[{corner}.left + {x}, {corner}.top + {y}]")

    def point(self, down, across, panel=0):
        self.page.mouse.move(*self.pixel(down, across, panel))

    def drag(self, start, end, panel=0):
        """Drag between two pairs of coordinates, down and across."""
        first, last = self.pixel(*start, panel), self.pixel(*end, panel)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        self.page.mouse.move(*last, steps=3)
        self.page.mouse.up()

    def screen(self):
        """Return the page's red, green and blue, once all that the browser has been sent is painted."""
        self.until(
            "document.body.dataset.drawn == model('signals').drawn && !plots().some((view) => view._needs_paint)"
        )
        return np.asarray(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")).astype(int)
