import os

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, sf, write
from rsf_py.programs.catalogue import all_programs
from rsf_py.programs.definition.help import help_rows
from rsf_py.workflow.flows.stages import parse_flow
from tests.helpers import run

RANDOM = Cube(
    np.random.default_rng(0).standard_normal((4, 6, 9)).astype(np.float32), [Axis(9, 1, 0.5), Axis(6, -4, 2), Axis(4)]
)


@pytest.mark.parametrize("name", all_programs())
def test_every_parameter_is_documented(name):
    program = all_programs()[name]
    assert program.summary.endswith(".")
    assert [typed for typed, _, meaning in help_rows(program) if not meaning] == []


@pytest.mark.parametrize(
    "flow", ["scale axis=1", "scale axis=2", "smooth rect1=3", "smooth rect2=2", "percentiles n=3", "add add=2"]
)
def test_work_divides_as_it_is_declared_to(flow):
    call = parse_flow(flow)[0].stages[0]
    axis = call.program.parts.axis
    axis = axis(call.values) if callable(axis) else axis
    parts = [
        run(f"window {part} | {flow}", RANDOM, f"{k}.rsf").data for k, part in enumerate([f"n{axis}=2", f"f{axis}=2"])
    ]
    np.testing.assert_array_equal(np.concatenate(parts, -axis), run(flow, RANDOM).data)


def test_spikes_share_a_fractional_slope_between_samples():
    assert run("spike n1=4 n2=3 k1=1 p2=1.25").data.tolist() == [[1, 0, 0, 0], [0, 0.75, 0.25, 0], [0, 0, 0.5, 0.5]]


def test_math_in_blocks_is_math_at_once():
    cube = run('math n1=700 n2=500 n3=2 d2=0.5 output="x1+1000*x2-x3" | math output="input*2+x1"')
    x3, x2, x1 = np.ogrid[:2, :500, :700]
    np.testing.assert_array_equal(cube.data, 2 * (x1 + 500 * x2 - x3) + x1)


def test_math_runs_no_python_and_says_when_results_are_not_finite(capsys):
    with pytest.raises(RsfError, match="math: output="):
        run("""math n1=1 output="__import__('os').mkdir('made')" """)
    assert not os.path.exists("made")
    run("math n1=3 output=1/x1")
    assert "math: warning: 1 of 3 results are not finite" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "mean", "deviation"),
    [
        ("", 0, 1),
        ("var=4 mean=1", 1, 2),
        ("type=n range=3", 0, 3**0.5),
        ("type=n var=4", 0, 2),
        ("snr=7", 0, 2),
        ("range=9", 0, 2),
    ],
)
def test_the_level_of_noise(options, mean, deviation):
    noise = run(f"spike n1=300 n2=300 k1=5 mag=14 | noise rep=y {options}").data
    assert (noise.mean(), noise.std()) == pytest.approx((mean, deviation), abs=0.02)


def test_noise_follows_its_seed():
    first, again, other = (run(f"noise seed={seed}", RANDOM, f"{k}.rsf").data for k, seed in enumerate([1, 1, 2]))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_attr_and_in():
    data = RANDOM.data.copy()
    data[2, 3, 4], data[0, 0, 0] = 9, np.nan
    text = run("attr", RANDOM.with_samples(data), "out.txt").decode()
    numbers = {name.strip(): value.split() for name, value in (line.split("=") for line in text.splitlines())}
    assert float(numbers["rms"][0]) == pytest.approx(np.sqrt(np.nanmean(data**2)), rel=1e-5)
    assert float(numbers["std dev"][0]) == pytest.approx(np.nanstd(data, ddof=1), rel=1e-5)
    assert (numbers["max"], numbers["not finite"]) == (["9", "at", "5", "4", "3"], ["1"])
    assert {"n2=6", "d2=2", "o2=-4", "864"} <= set(run("in in.rsf", None, "out.txt").decode().split())


def test_horizon_and_percentiles():
    write("times.rsf", Cube(np.float32([1, 1.7, 2, 5, 4.9, 3])))
    np.testing.assert_array_equal(
        run("window n3=1 | horizon times=times.rsf", RANDOM).data, RANDOM.data[0, range(6), [0, 1, 2, 8, 8, 4]]
    )
    np.testing.assert_array_equal(run("percentiles", RANDOM).data[..., 0], np.median(RANDOM.data, axis=-1))


def test_history_lists_the_commands():
    assert run("spike n1=5 | put label1='a b' | scale dscale=2").history == (
        "spike n1=5",
        "put label1='a b'",
        "scale dscale=2",
    )


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("smooth rec1=3", r"smooth: unknown parameter rec1=; did you mean rect1=\?"),
        ("smooth rect=3", r"did you mean rect1=\?"),
        ("smooth rect1=abc", "rect1=abc: a whole number"),
        ("smooth rect1=0", "at least 1"),
        ("smooth 3", "key=value"),
        ("scale dscale=", "a number"),
        ("scale dscale=nan", "a number"),
        ("noise type=maybe", "y or n"),
        ("noise var=1 snr=2", "give one"),
        ("attr want=mx", r"did you mean max\?"),
        ("math ouput=1", r"did you mean output=\?"),
        ("math output=inptu", r"did you mean input\?"),
        ("math output=sine(input)", r"did you mean sin\?"),
        ("math output=1 lable1=x", r"did you mean label1\?"),
        ("math output=b b=none.rsf", "none.rsf: No such file"),
        ("put d1=abc", "d1=abc"),
        ("put n1=5", "do not hold"),
        ("put in=elsewhere", "cannot be set"),
        ("window n1=10", "more than the 9"),
        ("window min1=9", "from 1 to 5"),
        ("window f2=6", "outside"),
        ("window min1=3 max1=2", "comes before"),
        ("transp plane=11", "two different axes"),
        ("window n1=3 | add in.rsf", "cube 2 has 9 x 6 x 4"),
        ("window n1=3 | cat in.rsf", "n1=9"),
        ("spike n1=5 k1=6", "past the axis"),
        ("crs", "v0= is required"),
        ("crs v0=1 coherence=no/c.rsf", "no folder no"),
        ("segyread tape=in.rsf tfile=in.rsf", "overwrite"),
    ],
)
def test_bad_parameters(flow, cause):
    with pytest.raises(RsfError, match=cause):
        run(flow, RANDOM)


@pytest.mark.parametrize(("option", "time"), [("", 4.5), ("correlate=y", 1.5)])
def test_convolution_adds_times_and_correlation_subtracts_them(option, time):
    run("spike n1=4 o1=1 d1=0.5 k1=2 mag=3", None, "other.rsf")
    result = run(f"spike n1=7 d1=0.5 k1=7 n2=2 | convolve other=other.rsf {option}")
    assert (result.axes[0].values[result.data[1].argmax()], result.data.max()) == pytest.approx((time, 3))


def test_strata_are_the_same_beds_at_any_depth_of_burial():
    beds = run("math n1=400 d1=5 n2=2 d2=100 output=x1-x2 | strata thickness=50").data
    np.testing.assert_allclose(beds[1, 20:], beds[0, :-20], atol=1e-6)
    assert np.abs(beds).max() <= 1
    assert 30 < np.sum(np.diff(np.abs(np.diff(beds[0])) > 1e-5)) / 2 < 50


@pytest.mark.parametrize("count", [3, 255, 256, 257, 65_537])
def test_the_fold_of_a_stack_may_be_of_any_size(count):
    traces = np.full((count, 3), 2, np.float32)
    traces[0, 1] = traces[:, 2] = 0
    assert sf.stack(Cube(traces)).data.tolist() == [2, 2, 0]
