"""The worked 3-D study builds, and its image has the model's beds and diffractor at their places on the map."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import segyio

from rsf_py import read
from tests.helpers import ROOT, succeed


def test_the_study():
    for file in (ROOT / "examples/volume_study").iterdir():
        if file.suffix == ".py" or file.name == "SConstruct":
            shutil.copy(file, ".")
    said = succeed("scons -Q 2>&1")
    assert "warning" not in said
    assert len(list(Path("Fig").glob("*.png"))) == 7

    with segyio.open("migrated.sgy") as tape:
        image, times = segyio.tools.cube(tape), tape.samples / 1000
        x, y = (tape.attributes(key)[:] for key in (segyio.su.cdpx, segyio.su.cdpy))
        scalar = tape.header[0][segyio.su.scalco]
    np.testing.assert_array_equal(image, read("migrated.rsf").data)
    on_the_map = (x + 1j * y).reshape(32, 32) * (-1 / scalar if scalar < 0 else scalar)
    points = (on_the_map - (500_000 + 6_700_000j)) * np.exp(-1j * np.radians(25))  # in the patch's own axes

    def vertical_time(depth, point):
        return 2 * depth / (1900 + 0.5 * depth + 0.1 * point.real)

    def peak_time(trace, near):
        return times[np.where(np.abs(times - near) < 0.04, trace, 0).argmax()]

    for bin in ((8, 8), (22, 7), (16, 21)):
        trace, point = image[bin], points[bin]
        for depth in (280, 900):
            assert peak_time(trace, wanted := vertical_time(depth, point)) == pytest.approx(wanted, abs=0.005)
        below = (point * np.exp(-1j * np.radians(40))).real * np.tan(np.radians(12))
        wanted = vertical_time(430, point) * (1 + below / 430)
        assert peak_time(-trace, wanted) == pytest.approx(wanted, abs=0.005)

    around = np.abs(times - vertical_time(680, 62.5)) < 0.04
    stacked, migrated = (np.sum(cube[..., around] ** 2, axis=2) for cube in (read("crs_stack.rsf").data, image))
    distances = np.abs(points - (62.5 - 87.5j))
    assert distances.flat[migrated.argmax()] < 5
    assert stacked[distances < 60].sum() / stacked.sum() < 0.2 < 0.7 < migrated[distances < 60].sum() / migrated.sum()
