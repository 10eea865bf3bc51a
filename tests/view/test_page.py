"""The viewer's page, and the review's, in a real browser. A page takes seconds to load, so each test does much."""

import contextlib
import os
import select
import socket
import socketserver
import threading
from pathlib import Path

import numpy as np
from bokeh.server.tornado import BokehTornado
from PIL import Image

import rsf_py
from rsf_py import Axis, Cube
from rsf_py.view import show
from tests.helpers import succeed, write_paper
from tests.tapes import write_segy
from tests.view.browsing import PATIENCE

AXES = [Axis(50, 0, 0.02, "Time", "s"), Axis(20, 575, -25, "Offset", "m"), Axis(6, 1000, 50, "Shot", "m")]
COUNTING = Cube(np.arange(6 * 20 * 50, dtype=np.float32).reshape(6, 20, 50), AXES)
HOSTILE = r"<img src=x onerror=alert(1)>$$\alpha$$ \(x\) {{ 7*7 }}"


def colour_at(tab, down, across, panel=0):
    x, y = tab.pixel(down, across, panel)
    return tab.screen()[round(y), round(x)].tolist()


def test_stepping_zooming_and_cutting_a_cube(open_tab):
    tab = open_tab(show(COUNTING))
    keyboard = tab.page.keyboard
    # The first sample is the least. It lies at the top, and on the right because the offsets fall.
    assert max(colour_at(tab, 0.02, 570)) < 5 and min(colour_at(tab, 0.96, 105)) > 250
    keyboard.press("ArrowRight")
    tab.until("plot().title.text.includes('Shot 1050 m')")
    tab.until_text("note", "beyond the clip")
    keyboard.press("c")
    tab.until("model('levels_low').value > 1000")
    tab.point(0.2, 475)
    tab.until_text("position", "Time 0.2 s Offset 475 m Shot 1050 m Value 1210")
    for key, text in (("ArrowRight", "Shot 1100 m Value 2210"), ("ArrowLeft", "Shot 1050 m Value 1210")):
        keyboard.press(key)  # the mouse stays still
        tab.until_text("position", text)

    tab.click("Zoom")
    tab.until("plot().toolbar.active_drag.type == 'BoxZoomTool'")
    tab.drag((0.2, 200), (0.4, 300))
    tab.until("data('image').image[0].shape.join() == '11,5'")
    tab.click("Flow")
    tab.until_text("flow", "window f1=10 n1=11 f2=11 n2=5 f3=1 n3=1 | grey")
    tab.click("Close")

    tab.set("down", "2")
    tab.until("plot().title.text.includes('Time 0.3 s') && plot().left[0].axis_label == 'Shot (m)'")
    keyboard.press(" ")
    tab.until("model('axis1').value > 17")
    tab.click("Pause")
    tab.until("model('play').label == 'Play'")
    keyboard.press("w")
    tab.until("data('wiggles').x.length == 20 * 7 && data('image').image.length == 0")


def test_comparing_files_under_an_overlay_with_a_spectrum_and_a_saved_picture(open_tab):
    wave = Cube(np.tile(np.cos(2 * np.pi * 5 * AXES[0].values), (20, 1)), AXES[:2])
    mask = Cube(np.float32(np.arange(20) < 5)[:, None] * np.ones(50), AXES[:2])
    tab = open_tab(show(wave, -wave, overlay=COUNTING[0], mask=mask))
    assert colour_at(tab, 0.2, 200) == [255] * 3 and np.ptp(colour_at(tab, 0.2, 550)) > 20
    tab.page.keyboard.press("b")
    tab.until("plot().title.text == 'cube2'")
    assert colour_at(tab, 0.2, 200) == [0] * 3
    tab.click("Difference")
    tab.until("plot().title.text == 'cube1 − cube2'")
    tab.point(0.2, 200)
    tab.until_text("position", "Value 2 overlay 760 mask 0")

    tab.click("Side by side")
    tab.until("plot(0).title.text == 'cube1' && plot(1).title.text == 'cube2'")
    assert tab.value("plot(0).x_range === plot(1).x_range && plot(0).y_range === plot(1).y_range")
    tab.click("Spectrum")
    tab.until("plot().toolbar.active_drag.type == 'BoxSelectTool'")
    tab.drag((0.05, 150), (0.9, 400))
    tab.until("data('spectra').xs.length == 2")
    frequencies, decibels = tab.value("['xs', 'ys'].map((name) => [...data('spectra')[name][0]])")
    assert abs(frequencies[np.argmax(decibels)] - 5) < 0.3
    with tab.page.expect_download() as download:
        tab.click("Save")
    saved = np.asarray(Image.open(download.value.path()).convert("RGBA")).astype(int)
    assert saved.shape[1] > 600 and (saved[..., 3] == 255).all() and (saved[..., :3].sum(axis=-1) < 30).mean() > 0.02
    width = tab.value("plot().inner_width")
    tab.set("levels_high", "900000")
    tab.until(f"plot().inner_width < {width - 10}")  # or the bar's longer numbers would be cut short


@contextlib.contextmanager
def forwarded(port):
    """Pass another port on to this one, as ssh -L does."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)) as far:
                others = {self.request: far, far: self.request}
                while data := (ready := select.select(others, [], [])[0][0]).recv(1 << 16):
                    others[ready].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        yield relay.server_address[1]
        relay.shutdown()


def test_odd_names_and_a_rebuild_through_a_forwarded_port(open_tab):
    name = f"{HOSTILE}.rsf"
    axes = [Axis(axis.n, axis.o, axis.d, HOSTILE, axis.unit) for axis in AXES]
    rsf_py.write(name, Cube(COUNTING.data, axes, {"label": HOSTILE}))
    write_segy("a.sgy", np.ones((20, 50), np.float32), fldr=17 + (np.arange(20) > 6))
    with show(name, "a.sgy") as viewer, forwarded(viewer.port) as port:
        tab = open_tab(viewer.address.replace(f"127.0.0.1:{viewer.port}", f"localhost:{port}"))
        tab.point(0.2, 475)
        tab.until_text("position", f"{HOSTILE} 210")
        assert tab.page.title() == f"{name} a.sgy" and tab.page.locator("img").count() == 0
        assert not tab.value("[...Bokeh.index.all_views()].some((view) => view.model.type == 'TeX')")
        assert tab.value("plot().title.text").replace("\u200b", "").startswith(name)

        os.truncate(f"{name}@", 100)
        tab.until_text("note", "bytes short")
        tab.page.keyboard.press("ArrowRight")
        tab.until_text("note", "became shorter")
        rsf_py.write(name, -COUNTING[:3, :, :25])
        tab.until("model('axis3').end == 2 && data('image').image[0].shape[0] == 25 && plot().y_range.start < 0.5")
        tab.until_text("note", "Reloaded")
        tab.until("model('levels_high').value < -1000")  # the clip is that of the new samples
        tab.page.keyboard.press("b")
        tab.until("plot().title.text == 'a.sgy' && plot().x_range.end == 19.5")
        tab.point(0.1, 3)
        tab.until_text("keys", "fldr=17")
        tab.set("gathers", "fldr")
        tab.until("plot().title.text.endsWith('fldr 17') && plot().x_range.end == 6.5")
        tab.page.keyboard.press("ArrowRight")
        tab.until("plot().title.text.endsWith('fldr 18') && model('trace').value == 8")
        tab.page.close()


def test_the_viewer_in_a_notebooks_frame_gets_its_messages_at_once_and_says_when_it_has_ended(browser, monkeypatch):
    handlers, connect = [], BokehTornado.new_connection
    monkeypatch.setattr(BokehTornado, "new_connection", lambda *given: handlers.append(given[2]) or connect(*given))
    page = browser.new_page()
    page.set_default_timeout(PATIENCE)
    with show(COUNTING) as viewer:
        Path("notebook.html").write_text(viewer._repr_html_())
        page.goto(Path("notebook.html").absolute().as_uri())
        frame = page.frame_locator("iframe")
        frame.locator("body[data-drawn]:not([data-drawn='0'])").click(position={"x": 600, "y": 300})
        page.keyboard.press("ArrowRight")
        frame.get_by_text("Shot 1050 m (2 of 6)").wait_for()
        assert handlers[0].ws_connection.stream.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        assert frame.locator("#lost").is_hidden()
    frame.locator("#lost").wait_for()
    page.close()


def test_the_review_blinks_between_the_locked_figure_and_the_rebuilt_one(browser):
    write_paper("Result('a', None, 'spike n1=9 n2=9 k1=3 | grey', stdin=0)")
    succeed("scons -Q lock && scons -Q review")
    page = browser.new_page()
    page.set_default_timeout(PATIENCE)
    page.goto(Path("review/index.html").absolute().as_uri())
    locked, rebuilt = (page.get_by_alt_text(f"{heading}: a") for heading in ("Locked", "Rebuilt"))
    assert rebuilt.is_visible() and not locked.is_visible()
    page.get_by_label("Blink").check()
    assert locked.is_visible()
    assert np.allclose(*(list(image.bounding_box().values()) for image in (locked, rebuilt)), atol=2)
    for state in ("hidden", "visible"):
        rebuilt.wait_for(state=state)
    page.get_by_label("Locked").check()
    assert locked.is_visible() and not rebuilt.is_visible()
    page.close()
