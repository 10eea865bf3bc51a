"""The viewer's page, in a real browser."""

import numpy as np

from rsf_py import Axis, Cube
from rsf_py.view import show

AXES = [Axis(50, 0, 0.02, "Time", "s"), Axis(20, 100, 25, "Offset", "m"), Axis(6, 1000, 50, "Shot", "m")]
COUNTING = Cube(np.arange(6 * 20 * 50, dtype=np.float32).reshape(6, 20, 50), AXES)


def test_keys_step_through_a_cube_and_the_cursor_reads_it_out(open_tab):
    tab = open_tab(show(COUNTING))
    tab.page.keyboard.press("ArrowRight")
    tab.until("plot().title.text.includes('Shot 1050 m')")
    tab.point(0.2, 200)
    tab.until_text("position", "Time 0.2 s Offset 200 m Shot 1050 m Value 1210")
