"""The papers' CR routes. `scons review` covers their ER figures."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, read
from tests.crs import earth
from tests.helpers import ROOT, shell, succeed
from tests.tapes import write_segy


@pytest.fixture
def thesis():
    shutil.copytree(
        ROOT / "papers/crs_powell", "thesis", ignore=shutil.ignore_patterns("*.rsf", "*@", "*.plot", "Fig", "review")
    )
    return "thesis"


def test_the_thesis_on_a_users_own_line(thesis):
    assert "add line=PATH" in shell("scons -Q line_initial", thesis).stderr
    write_segy("my line.sgy", earth.traces(), sx=earth.X - earth.H, gx=earth.X + earth.H, delrt=500)
    succeed("scons -Q line_compared 'line=../my line.sgy' line_zoom='min1=0.7 max1=1.1'", thesis)
    assert Path("thesis/Fig/line_compared.png").exists()
    assert earth.median_errors(*(read(f"thesis/line_powell_{name}.rsf") for name in ("angle", "knip", "kn")))[0] < 6
    assert not list(Path("thesis").glob("salt*"))


def test_the_thesis_on_a_line_in_feet_like_sigsbee(thesis):
    x, h = earth.X / 0.3048, earth.H / 0.3048
    traces = np.pad(earth.traces(), [(0, 0), (100, 0)])
    write_segy("small.sgy", traces, feet=True, sx=x - h, gx=x + h, delrt=1400)
    succeed("scons -Q sigsbee_newton_stack.rsf sigsbee=../small.sgy", thesis)
    stack = read("thesis/sigsbee_newton_stack.rsf")
    assert stack.axes[0] == Axis(301, 1.4, 0.004, "Time", "s")
    assert stack.data[32].argmax() == pytest.approx(175, abs=1)
