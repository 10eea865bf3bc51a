"""Editing picks in a real browser."""

from pathlib import Path

import numpy as np
import pytest

from rsf_py import Cube, sf, write
from rsf_py.view import show
from tests.view.picked import ALONG, TIME, gathers, scan

TABLE = """# Line 7
Position (km); Time (ms); Velocity (km/s); Remark
0.1; 400; 1.6; too slow
0.1; 800; 2.4;
0.3; 400; 2.0; good
"""
# How far apart the first event's peaks are on the gather's first and last traces, as a share of the picture's height.
MOVEOUT = """(() => {
  const image = data("image", 1).image[0], [height, width] = image.shape
  const peak = (x) => { let best = 0
    for (let y = 0; y < 0.6 * height; y++) if (image[y * width + x] > image[best * width + x]) best = y
    return best / height }
  return Math.abs(peak(width - 1) - peak(0)) })()"""


def says(tab, text):
    tab.until(f"model('pick_status').text.includes({text!r})")


def click(tab, down, across, key=None):
    place = tab.pixel(down, across)
    key and tab.page.keyboard.down(key)
    tab.page.mouse.click(*place)
    key and tab.page.keyboard.up(key)


def test_velocities_are_corrected_and_saved(open_tab):
    (table := Path("picks.csv")).write_text(TABLE)
    write("scan.rsf", scan())
    tab = open_tab(show("scan.rsf", picks=table, gathers=gathers()))
    says(tab, "3 picks, 0 here; saved")
    tab.page.keyboard.press("n")
    says(tab, "2 here")
    tab.until(f"{MOVEOUT} > 0.03")
    tab.drag((0.4, 1600), (0.4, 2000))
    tab.until(f"{MOVEOUT} < 0.01")
    click(tab, 0.1, 1700)
    says(tab, "4 picks, 3 here; not saved")
    click(tab, 0.8, 2400, "Shift")
    says(tab, "3 picks, 2 here")
    tab.page.keyboard.press("z")
    says(tab, "4 picks")
    assert table.read_text() == TABLE

    # A rebuilt scan does not lose the picks, and the browser asks before it closes the tab.
    write("scan.rsf", scan(step=25))
    tab.until_text("note", "Reloaded")
    with tab.page.expect_event("dialog") as asked:
        tab.page.close(run_before_unload=True)
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()
    says(tab, "4 picks, 3 here; not saved")

    table.write_text(theirs := TABLE + "0.4; 100; 1.5\n")
    tab.click("Save picks")
    tab.until_text("note", "Not saved: picks.csv was changed by someone else")
    assert table.read_text() == theirs
    tab.click("Overwrite")
    says(tab, "; saved")
    lines = table.read_text().splitlines()
    assert lines[:2] + lines[4:] == [*TABLE.splitlines()[:2], *TABLE.splitlines()[3:]] and lines[3].endswith("too slow")
    velocity = sf.picktable(table=table, like="scan.rsf").data[1]
    assert velocity[[25, 100, 200]] == pytest.approx([1700, 2000, 2400], abs=20)
    with tab.page.expect_download() as download:
        tab.click("Download")
    assert np.array_equal(sf.picktable(table=download.value.path(), like="scan.rsf").data[1], velocity)
    assert sorted(path.name for path in Path().iterdir()) == ["picks.csv", "scan.rsf", "scan.rsf@"]


def test_a_horizon_is_drawn_on_a_section(open_tab):
    section = Cube(np.float32(np.tile(TIME.values, (5, 1))), [TIME, ALONG])
    tab = open_tab(show(section, horizon="top.csv"))
    says(tab, "nothing to save")
    for down, across in ((0.3, 0), (0.9, 110), (0.5, 190)):
        click(tab, down, across)
    says(tab, "3 picks")
    click(tab, 0.9, 100)
    tab.page.keyboard.press("Delete")
    says(tab, "2 picks")
    tab.point(0.5, 200)  # a drag that starts after a pause
    tab.page.mouse.down()
    tab.until("data('picks').colour[0] != data('picks').colour[1]")
    tab.point(0.7, 400)
    tab.page.mouse.up()
    tab.page.keyboard.press("s")
    says(tab, "; saved")
    times = sf.horizon(section, times=sf.horizontable(table="top.csv", like=section))
    assert times.data == pytest.approx([0.3, 0.4, 0.5, 0.6, 0.7], abs=0.005)
