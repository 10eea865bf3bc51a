"""The viewer on files of 4 GB, in a real browser: the time to open one, frames a second, and memory."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import RSF, report
from rsf_py.formats.sample_codes import IBM, encode_samples
from rsf_py.formats.trace_headers import header_dtype
from tests.view.browsing import FLAGS, Tab, find_browser

SCREEN = {"width": 1400, "height": 900}
COUNTER = """
window.painted = 0
window.counter ??= new MutationObserver(() => painted++)
counter.observe(document.body, {attributeFilter: ["data-drawn"]})
"""


def layers_at(sample: Any, trace: Any) -> Any:
    return np.sin(0.35 * (sample + 0.1 * trace)) * np.cos(0.013 * sample)


def write_volume(path: Path, size: int) -> None:
    """Write a cube of dipping layers, as RSF or as SEG-Y with IBM floats. Each inline is shifted by one sample."""
    layers = layers_at(np.arange(2 * size), np.arange(size)[:, None]).astype(np.float32)
    is_tape = path.suffix == ".sgy"
    words = encode_samples(layers, IBM, ">", 0).view(np.uint32) if is_tape else layers.view(np.uint32)
    headers = np.zeros(size, header_dtype(">"))
    headers["ns"], headers["dt"], headers["xline"] = size, 4000, 1 + np.arange(size)
    with open(path if is_tape else f"{path}@", "wb") as file:
        if is_tape:
            reel = np.zeros(200, ">i2")
            reel[[8, 10, 12]] = 4000, size, IBM
            file.write(b"\x40" * 3200 + reel.tobytes())
        for line in range(size):
            headers["iline"] = 1 + line
            before = [headers.view(np.uint32).reshape(size, -1)] * is_tape
            file.write(np.hstack([*before, words[:, line : line + size]]).data)
        os.fsync(file.fileno())  # or the writing would go on during the measurement
    if not is_tape:
        axes = f"n1={size} d1=0.004 label1=Time unit1=s n2={size} o2=1 label2=Crossline n3={size} o3=1 label3=Inline"
        path.write_text(f"{axes} data_format=native_float in={path}@\n")


def frames_a_second(tab: Tab, slider: str, frames: int) -> float:
    """Play as fast as the page offers, and count the frames that the browser paints."""
    first = tab.value(f"model('{slider}').value")
    tab.page.evaluate(COUNTER)
    start = time.perf_counter()
    tab.page.keyboard.press(" ")
    tab.until(f"painted > {frames}")
    seconds = time.perf_counter() - start
    tab.page.keyboard.press(" ")
    tab.until("model('play').label == 'Play'")
    assert tab.value(f"model('{slider}').value") != first
    return frames / seconds


def measure(browser: Any, path: Path, frames: int) -> None:
    name, page = "SEG-Y" if path.suffix == ".sgy" else "RSF", browser.new_page(viewport=SCREEN)
    start = time.perf_counter()
    with subprocess.Popen(
        [RSF, "view", str(path), "browser=n"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            assert process.stdout
            tab = Tab(page, process.stdout.readline().strip())
            report(f"{name}: from the command to the first picture", f"{time.perf_counter() - start:.1f} s", "2 s")
            tab.point(0.3, 50)
            tab.until_text("position", "Value")
            words = tab.page.inner_text("#position").split()
            wanted = layers_at(float(words[1]) / 0.004, float(words[4]) - 1)
            assert abs(float(words[-1]) - wanted) < 1e-4, words
            tab.set("rate", 25)
            rates = [frames_a_second(tab, "axis3", frames)]
            tab.set("across", "2")
            tab.until("plot().title.text.includes('Crossline')")
            rates.append(frames_a_second(tab, "axis2", frames))
            start = time.perf_counter()
            tab.set("down", "1")
            tab.until("plot().title.text.includes('Time')")
            waited = time.perf_counter() - start
            rates.append(frames_a_second(tab, "axis1", frames))
            report(
                f"{name}: inlines, crosslines and time slices a second",
                "{:.0f}, {:.0f} and {:.0f}".format(*rates),
                "10",
            )
            report(f"{name}: the wait for the first time slice", f"{waited:.1f} s")
            status = Path(f"/proc/{process.pid}/status").read_text()
            report(
                f"{name}: the command's peak memory",
                f"{int(status.split('VmHWM:')[1].split()[0]) / 1024:.0f} MB",
                "500 MB",
            )
            assert not tab.complaints, tab.complaints
        finally:
            page.close()
            process.send_signal(signal.SIGTERM)


def main(tiny: bool = False) -> None:
    from playwright.sync_api import sync_playwright

    if not (program := find_browser()):
        sys.exit("viewer: Chromium is not on PATH")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS, timeout=0)
        for name in ["volume.sgy"] if tiny else ["volume.rsf", "volume.sgy"]:
            write_volume(path := Path(folder, name), 200 if tiny else 1000)
            measure(browser, path, 2 if tiny else 80)
            for file in Path(folder).iterdir():
                file.unlink()


if __name__ == "__main__":
    main()
