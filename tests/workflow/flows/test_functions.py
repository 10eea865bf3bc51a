"""The programs as functions, and one flow over many files."""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, read, sf
from rsf_py.programs.catalogue import all_programs
from rsf_py.workflow.flows.functions import stub
from tests.helpers import ROOT, run, succeed
from tests.tapes import write_segy


def test_functions_give_what_the_command_line_does():
    made = sf.smooth(sf.spike(n1=50, n2=4, nsp=2, k1=[10, 30], mag=(1, -2)), rect1=3)
    made = sf.math(made, output="input*w", w=sf.add(made, made, scale=[1, 2]))
    run("spike n1=50 n2=4 nsp=2 k1=10,30 mag=1,-2 | smooth rect1=3", None, "a.rsf")
    wanted = run("add a.rsf scale=1,2 | math output=a*input a=a.rsf", "a.rsf")
    np.testing.assert_array_equal(made.data, wanted.data)
    assert (made.axes, made.history[0]) == (wanted.axes, wanted.history[0])
    assert "n1=50" in sf.in_(made)


def test_further_outputs_and_files():
    assert sf.segywrite(sf.spike(n1=5, n2=3), tape="a.sgy") is None
    traces, headers = sf.segyread(tape="a.sgy", tfile=True)
    assert (traces.data.shape, headers.data.shape) == ((3, 5), (3, 91))
    assert sf.segyread(Path("a.sgy")).data.sum() == 15


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda cube: sf.smooth(cube, rect1=0), "smooth: rect1=0: it must be at least 1"),
        (lambda cube: sf.bandpass(cube, high=4), "unknown parameter high="),
        (lambda cube: sf.bandpass(cube.data), "data must be a Cube"),
        (lambda cube: sf.nmo(cube, velocity="v.rsf"), "velocity must be a Cube"),
        (lambda cube: sf.stack(), "is missing"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(RsfError, match=cause):
        call(sf.spike(n1=9))


def test_every_program_has_its_help_and_types():
    for name, program in all_programs().items():
        function = getattr(sf, "in_" if name == "in" else name)
        assert function.__doc__.startswith(program.summary)
        assert all(own.annotation is not own.empty for own in inspect.signature(function).parameters.values())
    assert (ROOT / "rsf_py/sf.pyi").read_text() == stub()
    Path("mine.py").write_text('from rsf_py import sf\nsf.bandpass(sf.spike(n1=9), fhi="high")\n')
    assert 'Argument "fhi" to "bandpass" has incompatible type' in succeed(
        "mypy --follow-imports=silent mine.py || true", MYPYPATH=str(ROOT)
    )


def test_cubes_and_pictures_show_themselves():
    cube = Cube(np.float32(np.eye(5)), [Axis(5, label="<b>"), Axis(5)])
    assert "&lt;b&gt;" in cube._repr_html_()
    assert "data:image/png" in cube._repr_html_()
    assert sf.grey(cube, width=2)._repr_png_().startswith(b"\x89PNG")


def test_a_batch_goes_on_past_a_bad_file_and_resumes(capsys):
    names = ["a.sgy", "it's $HOME | b.sgy", "c.sgy"]
    for name in names:
        write_segy(name, np.ones((4, 20)))
    Path("c.sgy").write_bytes(Path("c.sgy").read_bytes()[:-3])
    flow = "segyread tfile=$NAME-headers.rsf | stack"
    outcomes = sf.batch(flow, names, "out")
    assert [outcome.status for outcome in outcomes] == ["done", "done", "failed"]
    assert "c.sgy               failed  segyread: c.sgy: the file ends inside a trace" in capsys.readouterr().out
    assert read("out/it's $HOME | b-headers.rsf").axes[1].n == 4
    write_segy("c.sgy", np.ones((4, 20)))
    write_segy("a.sgy", 2 * np.ones((4, 20)))
    assert [outcome.status for outcome in sf.batch(flow, names, "out")] == ["done", "kept", "done"]
    assert read("out/a.rsf").data[0] == 2
    with pytest.raises(RsfError, match=r"every file would write h\.rsf"):
        sf.batch("segyread tfile=h.rsf", "*.sgy", "out")
    with pytest.raises(RsfError, match="would both make"):
        sf.batch(flow, ["a.sgy", "old/a.segy"], "out")


def test_several_outputs_are_a_named_tuple_that_can_be_pickled():
    gather = sf.spike(n1=40, n2=3, n3=2, k1=20)
    result = sf.firstarrival(gather, traveltime=True)
    assert isinstance(result, tuple)
    assert (len(result), result._fields[1]) == (2, "traveltime")
    assert result.traveltime is result[1]
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(result)).traveltime.data, result[1].data)
