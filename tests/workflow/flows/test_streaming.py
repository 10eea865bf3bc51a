"""With tiny slabs, every flow is streamed, and must give what it gives in one piece."""

import os
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, read, write
from rsf_py.programs.calling import streaming
from rsf_py.programs.catalogue import all_programs
from tests.helpers import relative_error, run
from tests.tapes import write_segy

AXES = [Axis(30, 0.1, 0.004, "Time", "s"), Axis(6, 10, 20, "Offset", "m"), Axis(41, 5, 2.5, "Midpoint", "m")]
STREAMED = [
    "add in.rsf scale=1,2",
    "agc rect1=4 rect2=2",
    "bandpass fhi=40",
    "causint",
    "clip clip=1",
    "clip2 upper=0",
    "cmplx in.rsf | imag",
    "convolve other=trace.rsf",
    "dd type=short form=xdr",
    "costaper nw1=3 nw2=2",
    "decon",
    "deriv | halfint | tpow tpow=2 | remap1 n1=20",
    "div in.rsf",
    "envelope",
    "fft1 | fft3 | fft3 inv=y | fft1 inv=y",
    "fft1 | fft3 | dipfilter v1=100 v2=200 | fft3 inv=y | fft1 inv=y",
    "fanfilter v1=900",
    "headermath output=key3+1",
    "inmo velocity=v.rsf",
    "laplac",
    "mask min=0",
    "math output=input*x3",
    "max",
    "min axis=1",
    "mul in.rsf",
    "mutter v0=900",
    "nmo velocity=v.rsf",
    "percentiles n=3",
    "pow pow1=2",
    "ricker1",
    "rtoc | real",
    "scale axis=2",
    "smooth rect1=3",
    "spectra",
    "stack",
    "stack axis=1",
    "transp",
    "vscan v0=1500 dv=200 nv=3 semblance=y",
    "spray axis=2 n=4 | put d3=5 | offset2angle na=3",
    "spray axis=2 n=4 | put d1=10 | diprotate side=source",
]
OTHERS = [
    "stack axis=3",
    "stack axis=3 rms=y",
    "mask min=0 | stack axis=3",
    "scale | stack axis=0 max=y",
    "scale axis=3",
    "scale | transp plane=13",
    "transp plane=23",
    "put n2=246 n3=1 | transp",
    "scale | transp plane=34",
    "spectra all=y",
    "headersort head=key.rsf",
    "scale | headerwindow mask=key.rsf",
    "pow pow3=1",
    "smooth rect3=3",
    "scale | window j3=2",
    "segywrite | segyread | bandpass fhi=40 | agc | stack",
    "math output=x3 o3=7",
    "scale | rsf cp | cat in.rsf",
]


@pytest.fixture(autouse=True)
def files():
    random = np.random.default_rng(0)
    write("in.rsf", Cube(np.float32(random.standard_normal((41, 6, 30))), AXES, {"title": "Kept"}))
    write("v.rsf", Cube(np.float32(random.uniform(1500, 1510, (41, 30))), AXES[::2]))
    write("trace.rsf", Cube(np.float32(random.standard_normal(30)), AXES[:1]))
    write("key.rsf", Cube(np.int32(random.integers(0, 9, 246))))


@pytest.mark.parametrize("flow", STREAMED + OTHERS)
def test_slabs_change_nothing(flow, monkeypatch):
    whole, divided, real = run(flow, "in.rsf", "whole.rsf"), [], streaming._streamed
    monkeypatch.setenv("RSF_SLAB_BYTES", "64")
    monkeypatch.setattr(streaming, "_streamed", lambda *given: divided.append(real(*given)) or divided[-1])
    sliced = run(flow, "in.rsf")
    assert (sliced.axes, sliced.beyond, sliced.header, sliced.history) == (
        whole.axes,
        whole.beyond,
        whole.header,
        whole.history,
    )
    assert sliced.data.dtype == whole.data.dtype
    assert relative_error(sliced.data.astype(complex), whole.data.astype(complex)) < 1e-6
    assert flow in OTHERS or divided[-1] is not None


def test_every_program_that_streams_is_tried():
    streams = {
        name
        for name, program in all_programs().items()
        if program.parts
        and program.parts.combine == "join"
        and program.parts.halo({}) == 0
        and not program.signature.outputs
        and not program.signature.takes_share
    }
    assert streams - set(" ".join(STREAMED).split()) == set()


def test_a_late_failure_names_its_own_program_and_leaves_nothing(monkeypatch, capsys):
    monkeypatch.setenv("RSF_SLAB_BYTES", "64")
    write_segy("a.sgy", np.where(np.arange(200)[:, None] == 150, np.nan, np.ones((200, 20))))
    with pytest.raises(RsfError, match=r"^agc: trace 151, sample 1 of the input is not finite"):
        run("segyread tape=a.sgy | agc | scale | stack")
    assert (
        "segyread: a.sgy: warning: some samples overflow or are not finite, first in trace 151"
        in capsys.readouterr().err
    )
    assert not list(Path().glob("*out.rsf*"))


def test_counts_pass_two_to_the_31():
    n1, n2 = 1 << 16, (1 << 15) + 3
    with open("sparse.rsf@", "wb") as file:
        file.seek(n1 * n2 - 2)
        file.write(b"\7\0")
    if os.stat("sparse.rsf@").st_blocks > 1 << 16:
        pytest.skip("this file system has no sparse files")
    Path("sparse.rsf").write_text(f"n1={n1} n2={n2} data_format=native_uchar in=sparse.rsf@")
    assert f"{n1 * n2} elements".encode() in run("in sparse.rsf", None, "a.txt")
    assert run(f"put n1={n1 * n2} n2=1 | window f1={n1 * n2 - 3}", "sparse.rsf").data.tolist() == [0, 7, 0]
    peaks = run("stack axis=1 max=y", "sparse.rsf")
    assert (peaks.data.sum(), peaks.data[-1], read("sparse.rsf").data.size > 2**31) == (7, 7, True)
