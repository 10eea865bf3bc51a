"""The worked study builds from both raw tapes, and its results are right."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import hilbert

from benchmarks.field_lines import land_line, nmo_stack
from rsf_py import read, sf
from tests.helpers import ROOT, reference, succeed


@pytest.fixture(autouse=True)
def study():
    for file in (ROOT / "examples/field_study").iterdir():
        if file.suffix == ".py" or file.name == "SConstruct":
            shutil.copy(file, ".")


def test_the_synthetic_tape():
    assert "is noise" not in succeed("scons -Q 2>&1")
    assert len(list(Path("Fig").glob("*.png"))) == 17
    np.testing.assert_array_equal(sf.segyread(tape="migrated.sgy").data, read("migrated.rsf").data)
    assert np.flatnonzero(~read("edited.rsf").data.any(axis=1)).tolist() == [640, 700]

    def brightest(section, x, top, base):
        part = sf.window(section, min1=top, max1=base)
        return part.axes[0].values[np.abs(hilbert(part.data[round((x - part.axes[1].o) / part.axes[1].d)])).argmax()]

    # The wavelet peaks a few milliseconds after its onset.
    depth = read("depth.rsf")
    for x in (800, 1600):
        for true in (300, 520, 700 + x * np.tan(np.radians(8)), 1250):
            assert brightest(depth, x, true - 100, true + 100) == pytest.approx(true + 10, rel=0.04)
            assert brightest(read("depth_image.rsf"), x, true - 100, true + 100) == pytest.approx(true + 10, rel=0.04)
    stacked, migrated = (
        sf.window(read(f"{name}.rsf"), min1=0.92, max1=1.04).data ** 2 for name in ("crs_stack", "migrated")
    )
    at_the_diffractor = np.abs(depth.axes[1].values - 1250) <= 50
    assert (
        stacked[at_the_diffractor].sum() / stacked.sum()
        < 0.3
        < 0.6
        < migrated[at_the_diffractor].sum() / migrated.sum()
    )


def test_the_real_tape_stacks_as_well_as_the_prepared_one():
    assert "is noise" not in succeed(f"scons -Q cr line='{reference('field/east_texas.sgy')}' 2>&1")
    assert len(list(Path("Fig").glob("field_*.png"))) == 17
    assert sf.segyread(tape="field_migrated.sgy").data.shape == (65, 1501)
    prepared = land_line(reference("field"))

    def stack(line):
        flat = sf.nmo(line.traces, tfile=line.headers, velocity=read("field_velocity.rsf"), mute=12)
        return sf.stack(flat, tfile=line.headers, ox=0, dx=110, nx=65).data[:, ::2]

    raw, aligned = (
        replace(prepared, traces=read(f"field_{name}.rsf"), headers=read("field_headers.rsf")).agreement(stack)
        for name in ("raw", "aligned")
    )
    assert raw < prepared.agreement(nmo_stack) <= aligned
