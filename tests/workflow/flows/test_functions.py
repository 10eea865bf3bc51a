"""The programs as functions, and one flow over many files."""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, read, sf, write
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


@pytest.mark.parametrize("dtype", ["f4", ">f4", "f8", "f2", "i8", "u2", "?"])
def test_arrays_are_taken_as_cubes(dtype):
    samples = np.eye(6, 9)
    wanted = sf.smooth(Cube(np.float32(samples)), rect1=2)
    made = sf.smooth(samples.astype(dtype), rect1=2)
    np.testing.assert_allclose(made.data, wanted.data, atol=1e-6)
    assert made.axes == wanted.axes


@pytest.mark.parametrize("path", [str, Path])
def test_paths_are_taken_in_every_place(path):
    cube = sf.spike(n1=9, n2=2, mag=2)
    write("0.rsf", 10 * cube)  # the name that the first cube among the arguments would get
    write("a=b.rsf", 100 * cube)
    assert sf.smooth(path("0.rsf")).axes == cube.axes
    assert sf.add(path("0.rsf"), cube, cube.data, Path("a=b.rsf")).max() == 224
    assert sf.add(cube, path("0.rsf")).max() == 22
    assert sf.math(cube, output="input+a*b", a=path("0.rsf"), b=cube.data).max() == 42
    succeed("rsf graph < 0.rsf > a.plot")
    assert len(sf.SideBySideAniso(path("a.plot"), sf.graph(cube)).parts) == 2
    with pytest.raises(RsfError, match="would overwrite the input"):
        sf.segywrite(path("0.rsf"), tape="0.rsf")
    assert read("0.rsf").max() == 20


@pytest.mark.parametrize("midpoints", [1, 3, 8])
def test_a_velocity_in_an_array_lies_on_the_times_of_the_input(midpoints):
    gathers = sf.noise(sf.spike(n1=100, n2=8, o2=50, d2=25, unit2="m", n3=midpoints, o3=500, d3=10, unit3="m"), seed=1)
    speeds = np.float32(np.linspace(1500, 2500, 100) + 50 * np.arange(midpoints)[:, None])
    wanted = sf.nmo(gathers, velocity=Cube(speeds, [gathers.axis(1), gathers.axis(3)]))
    np.testing.assert_array_equal(sf.nmo(gathers, velocity=speeds), wanted)


def test_an_array_whose_axes_cannot_be_known_gets_a_warning():
    section = sf.spike(n1=50, n2=8, k1=20, d2=10, unit2="m")
    with pytest.warns(RsfWarning, match="velocity= is an array, so its axis 1 is taken to start at 0"):
        sf.time2depth(section, velocity=np.full((8, 30), 2000.0), dz=5, nz=40)


def test_a_data_array_keeps_its_axes():
    cube = sf.spike(n1=9, n2=3)
    assert sf.smooth(cube.to_xarray()).axes == cube.axes


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.b.PDF", b"%PDF"), (Path("a.svg"), b"<?xml")])
def test_a_picture_is_saved_as_pen_draws_it(name, start):
    picture = sf.graph(np.arange(5.0), width=2)
    picture.save(name)
    assert Path(name).read_bytes().startswith(start)
    assert Path(name).read_bytes() == sf.pen(picture, format=str(name)[-3:].lower())


@pytest.mark.parametrize(
    ("name", "dpi", "cause"),
    [("old.gif", 50, "saved as .png, .pdf or .svg"), ("old", 50, "saved as"), ("no/old.png", 50, "no folder no"),
     ("old.png", 0, "dpi=0"), ("old.svg", 50, "a movie can be written as png or pdf")],
)  # fmt: skip
def test_a_picture_that_cannot_be_saved_leaves_the_old_file(name, dpi, cause):
    (old := Path(Path(name).name)).write_text("old")
    with pytest.raises(RsfError, match=f"^{name}: .*{cause}"):
        sf.Movie(*[sf.graph(np.arange(5.0), width=2)] * 2).save(name, dpi)
    assert (list(Path().iterdir()), old.read_text()) == ([old], "old")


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
        (lambda cube: sf.bandpass([cube, cube]), "data must be a Cube, an array or the path"),
        (lambda cube: sf.nmo(cube, velocity="v.rsf"), "nmo: v.rsf: No such file"),
        (lambda cube: sf.nmo(cube, velocity=sf.graph(cube)), "velocity must be a Cube"),
        (lambda cube: sf.pen(cube.data), "picture must be a Picture"),
        (lambda cube: sf.smooth(np.array(["a", "b"])), "smooth: data: RSF has no type"),
        (lambda cube: sf.smooth(np.zeros((0, 3))), "at least one sample"),
        (lambda cube: sf.smooth(np.ma.masked_equal([1.0, 2.0], 2)), "masked samples"),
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
        assert all(p.annotation is not p.empty for p in inspect.signature(function).parameters.values())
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
