"""Three papers' own rules at a tiny size. test_cr_routes.py has two more."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from rsf_py import read
from tests.helpers import ROOT, succeed
from tests.papers.test_cr_routes import RESULTS


def miniature(paper, targets, changes):
    shutil.copytree(ROOT / "papers" / paper, "paper", ignore=RESULTS)
    files = [Path("paper/SConstruct"), Path("paper/earth.py")]
    for old, new in changes.items():
        assert any(old in file.read_text() for file in files)
        for file in files:
            file.write_text(file.read_text().replace(old, new))
    succeed(f"scons -Q {' '.join(f'{name}.rsf' for name in targets)}", "paper")
    return [read(f"paper/{name}.rsf") for name in targets]


def test_crs_spg():
    changes = {"nx=334 ox=3010": "nx=31 ox=9460", "nt=1501": "nt=700"}
    found, true, times = miniature("crs_spg", ["initial_angle", "true_angle", "true_time"], changes)
    assert found.data[15, round(times.data[0, 15] / 0.004)] == pytest.approx(true.data[0, 15], abs=1)


def test_perm():
    changes = {'("dip_", 20,': '("dip_", 50,', "fmax=10.5": "fmax=5", "fmax=19": "fmax=9"}
    plain, rotated = miniature("perm", ["dip_plain_angles", "dip_rotated_angles"], changes)
    depths = [cube.axes[0].values[cube.data[50, :60].argmax()] for cube in (plain, rotated)]
    assert depths[0] < depths[1] == pytest.approx(1200, abs=13)


def test_scattering_marchenko():
    changes = {
        "cell=12.5": "cell=40",
        "spacing=25": "spacing=100",
        "point_spacing=50": "point_spacing=100",
        "12 * step": "3 * step",
    }
    changes |= {"frequency=12, airgun=12, dt=0.008": "frequency=3.5, airgun=3.5, dt=0.025"}
    *found, true = miniature("scattering_marchenko", ["s_green", "s_background", "true_green"], changes)
    errors = [np.linalg.norm((cube.data - true.data)[..., :88]) for cube in found]
    assert errors[0] < errors[1] < 0.7 * np.linalg.norm(true.data)
