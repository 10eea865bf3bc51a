"""NaN or infinity in an input is named, with its trace, before it spreads."""

import contextlib
import re
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, sf, write
from rsf_py.core.errors import RsfWarning
from rsf_py.numerics import finite
from rsf_py.plot.picture import Picture
from rsf_py.programs.calling import guard
from rsf_py.programs.catalogue import all_programs
from tests.helpers import refused, run, shell, write_paper
from tests.sweep.base_calls import base_calls, cubes, write_files
from tests.sweep.running import from_python
from tests.tapes import write_segy

# They show such a sample, leave it in its place, or do not read it. Every other program must name it.
SILENT = set(
    "add attr basins cat cmplx cp cut dd disfil get headerattr headercut headermath headersort headerwindow horizon "
    "imag in intbin math mul noise pad put real reverse rtoc scale segyheader spike spray tracekill transp "
    "window csvwrite npywrite".split()
)


def spoilt(cube, number, value=np.nan):
    samples = np.array(cube.data, np.result_type(cube.data, np.float32))
    samples.flat[number] = value
    return cube.with_samples(samples)


@pytest.mark.parametrize("name", sorted(all_programs()))
def test_every_program_names_it_in_every_file_or_keeps_it_in_its_place(name):
    write_files()
    for base in base_calls(all_programs()[name]):
        for key, cube in base.arguments.items():
            if not isinstance(cube, Cube) or key in ("like", "pattern"):
                continue
            number, result = min(cube.axes[0].n + 2, cube.data.size - 1), None
            changed = base._replace(arguments=base.arguments | {key: spoilt(cube, number)})
            with warnings.catch_warnings(record=True) as said:
                warnings.simplefilter("always")
                try:
                    result = from_python(changed)
                except RsfError as error:
                    said.append(warnings.WarningMessage(error, RsfWarning, "", 0))
            words, (trace, sample) = " ".join(str(each.message) for each in said), divmod(number, cube.axes[0].n)
            if f"trace {trace + 1}, sample {sample + 1} of " in words:
                assert key == "<" or isinstance(key, int) or f" of {key}=" in words
            elif name in ("segywrite", "suwrite"):
                assert f"trace {trace + 1}" in words
            elif not (isinstance(result, Picture) and "mask" in base.arguments):
                assert name in SILENT, words
                assert not isinstance(result, Cube) or np.isnan(result.data).sum() <= 1 + (name == "spray")


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("kind", ["gathers", "complex"])
def test_the_advice_works(kind, value):
    write("a.rsf", spoilt(cubes()[kind], 70, value if kind == "gathers" else complex(0, value)))
    with pytest.raises(RsfError, match=r"^stack: trace 3, sample 7 of the input a\.rsf is not finite") as error:
        run("stack", "a.rsf")
    cleaned = run(re.search("`(.*)`", str(error.value))[1], "a.rsf")
    np.testing.assert_array_equal(cleaned.data, spoilt(cubes()[kind], 70, 0).data)
    assert cleaned.axes == cubes()[kind].axes


def test_the_shell_gets_one_line_with_the_file():
    write("a.rsf", cubes()["field"])
    write("v.rsf", spoilt(cubes()["velocity"], 13, np.inf))
    said = refused("rsf extrap velocity=v.rsf to=40 < a.rsf > b.rsf")
    assert said.startswith("rsf extrap: trace 2, sample 4 of velocity=v.rsf is not finite (infinite)")


def test_a_double_that_single_precision_cannot_hold_is_named():
    with pytest.raises(RsfError, match=r"sample 2 of the input is not finite in single precision \(1e\+300\)"):
        sf.causint(Cube(np.array([1, 1e300])))


LINE = Cube(np.ones((41, 6, 30), np.float32), [Axis(30, 0.1, 0.004), Axis(6, 10, 20), Axis(41)])


@pytest.mark.parametrize(
    "flow", ["causint", "scale | causint", "scale | stack axis=3", "scale | smooth rect3=2", "spectra all=y", "stack"]
)
def test_slabs_count_traces_in_the_whole_file(flow, monkeypatch):
    monkeypatch.setenv("RSF_SLAB_BYTES", "64")
    name = flow.rpartition("| ")[2].split()[0]
    with pytest.raises(RsfError, match=f"^{name}: trace 200, sample 5 of the input"):
        run(flow, spoilt(spoilt(LINE, 199 * 30 + 4), 230 * 30))
    assert not list(Path().glob("*out.rsf*"))


def test_a_file_beside_the_slabs_is_counted_in_its_own_traces(monkeypatch):
    monkeypatch.setenv("RSF_SLAB_BYTES", "64")
    write("v.rsf", spoilt(Cube(np.full((41, 30), 1500, np.float32), LINE.axes[::2]), 35 * 30 + 1))
    with pytest.raises(RsfError, match=r"^nmo: trace 36, sample 2 of velocity=v\.rsf"):
        run("nmo velocity=v.rsf", LINE)


def test_a_streamed_warning_comes_once_and_a_stage_trusts_the_one_before(monkeypatch, capsys):
    monkeypatch.setenv("RSF_SLAB_BYTES", "720")
    monkeypatch.setenv("RSF_THREADS", "1")
    run("clip clip=1", LINE.with_samples(LINE.data * np.nan))
    assert capsys.readouterr().err.count("\n") == 1
    looked = []
    monkeypatch.setattr(guard, "first_not_finite", lambda samples, *more: looked.append(samples.size))
    run("causint | causint | causint | scale", LINE)
    assert 4 <= sum(looked) / LINE.data.size < 5  # the input, and three results


def test_segy_samples_are_named_with_their_file(capsys):
    write_segy("a.sgy", np.where(np.arange(200).reshape(10, 20) == 65, np.nan, 1))
    with pytest.raises(RsfError, match=r"^envelope: trace 4, sample 6 "):
        run("segyread tape=a.sgy | envelope")
    assert re.search(r"a\.sgy: .* trace 4, sample 6", capsys.readouterr().err)


@pytest.mark.filterwarnings("ignore:the mean fold", "ignore:no factor of the scan")
@pytest.mark.parametrize("slab_bytes", ["8", "1000000"])
@pytest.mark.parametrize(
    "name", [name for name, each in all_programs().items() if "tfile" in each.signature.parameters]
)
def test_no_program_minds_nan_in_a_dead_trace(name, slab_bytes, monkeypatch):
    monkeypatch.setenv("RSF_SLAB_BYTES", slab_bytes)
    for base in base_calls(all_programs()[name]):
        if "tfile" not in base.arguments or name in ("segywrite", "suwrite", "segyheader", "tracekill"):
            continue  # these copy or judge every trace
        headers = sf.headermath(base.arguments["tfile"], key="trid", output="2-abs(sign(abs(fldr-2)+abs(tracf-2)))")
        traces, results = base.arguments["<"], []
        for value in (0, np.nan, np.inf):
            given = {"tfile": headers, "<": spoilt(traces, slice(6 * 32, 7 * 32), value)}
            result = from_python(base._replace(arguments=base.arguments | given))
            results.append((result[0] if isinstance(result, tuple) else result).data)
        np.testing.assert_array_equal(results[1], results[0])
        np.testing.assert_array_equal(results[2], results[0])


def test_a_dead_trace_may_hold_nan_in_a_streamed_flow(monkeypatch):
    monkeypatch.setenv("RSF_SLAB_BYTES", "8")
    write("h.rsf", sf.headermath(cubes()["headers"], key="trid", output="2-abs(sign(tracf-1))"))
    flat = run("scale dscale=2 | nmo tfile=h.rsf velocities=2000", spoilt(cubes()["traces"], 3))
    assert np.isfinite(flat.data).all() and flat.data[1].any()


def test_dead_traces_may_hold_anything():
    headers = sf.headermath(cubes()["headers"], key="trid", output="2-abs(sign(tracf-1))")
    binned = [sf.shotbin(traces, tfile=headers) for traces in (cubes()["traces"], spoilt(cubes()["traces"], 3))]
    np.testing.assert_array_equal(binned[0].data, binned[1].data)
    with pytest.raises(RsfError, match="trace 2, sample 1 "):
        sf.shotbin(spoilt(spoilt(cubes()["traces"], 3), 32), tfile=headers)


def test_a_mask_hides_samples_on_purpose():
    section = spoilt(cubes()["section"], 40)
    sf.grey(section, mask=section.with_samples(np.float32(np.isfinite(section.data))))


def test_a_users_own_program_goes_on_with_a_warning_or_as_it_declares():
    body = "(data: Cube) -> Cube:\n    return data.with_samples(np.nan_to_num(data.data))\n"
    Path("programs.py").write_text(
        "import numpy as np\nfrom rsf_py import Cube, program\n"
        f"@program\ndef fill{body}@program(not_finite='accept')\ndef quiet{body}"
    )
    write("a.rsf", spoilt(cubes()["section"], 40))
    write_paper('Flow("b", "a", "fill")\nFlow("c", "a", "quiet")')
    done = shell("scons -Q b.rsf c.rsf")
    said = done.stdout + done.stderr
    assert (done.returncode, said.count("warning")) == (0, 1)
    assert "fill: warning: trace 2, sample 9 of the input a.rsf" in said


def test_a_figure_through_byte_does_not_lock():
    write("data.rsf", spoilt(cubes()["gathers"], 40))
    write_paper('Result("cube", "data", "byte | grey3 width=2")')
    done = shell("scons -Q lock")
    assert done.returncode != 0
    assert "byte: trace 2, sample 9 of the input data.rsf is not finite" in done.stdout + done.stderr


@pytest.mark.parametrize("dtype", ["f4", ">f4", "f8", "c8", ">c8"])
@pytest.mark.parametrize("view", [np.asarray, np.transpose, np.flip, lambda a: np.broadcast_to(a[3], (4, 7, 9))])
def test_the_first_is_found_in_any_layout(dtype, view, monkeypatch):
    monkeypatch.setattr(finite, "_BLOCK", 20)
    samples = np.zeros((5, 7, 9), dtype)
    assert finite.first_not_finite(view(samples), True) is None
    samples[3, 2, 4] = samples[3, 6, 1] = np.nan
    assert finite.first_not_finite(view(samples), True) == np.flatnonzero(np.isnan(view(samples)))[0]


def test_the_search_makes_no_array_of_the_cubes_size():
    samples = np.zeros((2, 8000, 1000), np.float32)
    with contextlib.ExitStack() as stack:
        tracemalloc.start()
        stack.callback(tracemalloc.stop)
        assert finite.first_not_finite(samples.T) is None
        assert tracemalloc.get_traced_memory()[1] < samples.size / 4
