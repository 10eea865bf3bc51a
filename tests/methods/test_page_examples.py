"""The Python examples on the pages about CRS, geometry and processing."""

import re

import numpy as np

import rsf_py
from tests.helpers import ROOT, reference, run
from tests.methods.processing.land_line import LandLine


def run_example(page):
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[1], names)
    return names


def test_the_examples_on_a_marine_line():
    run(f"segyread tape='{reference('field/viking_small.segy')}' tfile=headers.rsf", None, "traces.rsf")
    assert run_example("geometry.md")["gathers"].axis(3).d == 25
    made = run_example("crs.md")
    water_bottom = np.abs(made["section"].data[110:, :140]).mean(axis=0).argmax()
    assert 0.44 < made["section"].axis(1).values[water_bottom] < 0.56
    assert made["coherence"].data[110:, water_bottom].mean() > 0.7


def test_the_example_on_a_land_line():
    line = LandLine(shots=16, channels=40, statics=0)
    rsf_py.write("traces.rsf", line.traces)
    rsf_py.write("headers.rsf", line.headers)
    assert np.median(run_example("processing.md")["section"].data[:, 85:95].max(axis=1)) > 0.7
