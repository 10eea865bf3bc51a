"""What the recorded cubes cannot show of the programs that arrange and describe cubes in a Madagascar project."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import rsf_py
from benchmarks.book.comparison import differences
from rsf_py.core.errors import RsfError
from rsf_py.workflow.flows.run import run_flow
from rsf_py.workflow.flows.stages import parse_flow
from tests.madagascar import cases

pytestmark = pytest.mark.filterwarnings("default::rsf_py.RsfWarning")
REAL = "math n1=3 n2=2 label1='a b' output='x2+x1-1'"
COMPLEX = "math n1=3 type=complex output='x1-1+I*(x1-0.5)'"
BARE = "math n1=6000 o1=3 d1=0.5 output='sin(x1)' | put n1=10 n2=6 o2=7 n3=100"
DESCRIBED = (
    'a.rsf:\n    in="./a.rsf@"\n    esize=4 type=float form=native \n'
    '    n1=3           d1=1           o1=0          label1="a b" \n'
    "    n2=2           d2=1           o2=0          \n"
    "    n3=1           d3=?           o3=-123457    \n"
    "\t6 elements 24 bytes\n"
)


@pytest.fixture(autouse=True)
def no_madagascar(monkeypatch):
    monkeypatch.delenv("RSFROOT", raising=False)
    monkeypatch.setenv("PATH", "/usr/bin:/bin")


@pytest.mark.parametrize(
    ("flow", "printed"),
    [
        (f"{REAL} | attr want=max", "     max =             2 at 3 2 \n"),
        (f"{REAL} | attr want=var", "variance =           1.1 \n"),
        (f"{REAL} | attr want=short", " 33.33% zeros; min: -1; max: 2 \n"),
        (f"{COMPLEX} | attr want=mean", "    mean =       1.14027 \n"),
        (f"{COMPLEX} | attr want=max", "max real = (1,1.5) at 3 \nmax imag = (1,1.5) at 3 \n"),
        (f"{REAL} | get n3 n1 label1", "n1=3\nlabel1=a b\n"),
        (f"{REAL} | put n3=1 | get parform=n n3 d3 d2", "1\n1\n"),
        (f"{REAL} | window n2=1 | disfil col=2", "   0:            -1            0\n   2:             1\n"),
        (f"{COMPLEX} | window n1=2 | disfil number=n", "        -1,      -0.5i         0,       0.5i\n"),
        ("math n1=3 output=x1*6000 | dd type=int | disfil", "   0:    0 6000 12000 \n"),
        (f"{REAL} | put n3=1 o3=-123456.789 > a.rsf; in a.rsf", DESCRIBED),
        (f"{REAL} > a.rsf; in info=n a.rsf a.rsf", "./a.rsf@ ./a.rsf@ \n"),
    ],
)
def test_text_is_laid_out_as_madagascars(flow, printed):
    with suppress(RsfError):  # the result is no cube
        cases.by_us(flow)
    assert Path(cases.RESULT).read_text() == printed


@pytest.mark.parametrize(
    "flow",
    ["transp", "transp plane=23", "stack", "stack axis=3", "put o3=1 d3=2 | stack", "math output=x3*input | transp"],
)
def test_a_streamed_cube_gets_the_same_axes_and_samples(flow, monkeypatch):
    whole, _ = cases.by_us(f"{BARE} | {flow} | transp plane=13")
    monkeypatch.setenv("RSF_SLAB_BYTES", "500")
    streamed, _ = cases.by_us(f"{BARE} | {flow} | transp plane=13")
    assert differences(whole, streamed) == differences(streamed, whole) == []


def test_elsewhere_every_axis_gets_an_origin_and_a_step():
    cases.by_us(BARE)
    assert "d3=" not in Path(cases.RESULT).read_text()
    run_flow(parse_flow(f"scale dscale=2 < {cases.RESULT} > scaled.rsf"))
    rsf_py.write("written.rsf", rsf_py.read(cases.RESULT))
    for name in ("scaled.rsf", "written.rsf"):
        assert "o3=0\n\td3=1\n" in Path(name).read_text()


TRACES = "math n1=2 d1=0.004 n2=2 output=1+x2 > a.rsf; segyheader < a.rsf > h.rsf"


@pytest.mark.parametrize(
    ("options", "of_headers", "of_samples"),
    [("", ">", "<"), ("suxdr=y", ">", ">"), ("endian=n", "<", "<"), ("endian=n suxdr=y", "<", "<")],
)
def test_suwrite_has_madagascars_byte_orders(options, of_headers, of_samples):
    cases.by_us(f"{TRACES}; suwrite < a.rsf tfile=h.rsf tape=t.su {options}; put < a.rsf")
    traces = np.fromfile("t.su", [("header", f"{of_headers}i2", 120), ("samples", f"{of_samples}f4", 2)])
    assert traces["header"][:, 57:59].tolist() == [[2, 4000]] * 2
    assert traces["samples"].tolist() == [[1, 1], [2, 2]]


@pytest.mark.parametrize("writer", ["segywrite", "suwrite"])
@pytest.mark.parametrize(("change", "has_notice"), [("put o1=0", False), ("put d1=0.002", True), ("pad n1=3", True)])
def test_a_tape_whose_headers_contradict_its_axis_gets_a_notice(writer, change, has_notice):
    assert cases.by_us(f"{TRACES}; {change} < a.rsf | {writer} tfile=h.rsf tape=t; put < a.rsf")[1] == has_notice
