"""The public functions of marchenko, multiples and perm: their examples, their programs, and bad input."""

import doctest
import re
import subprocess
import sys

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, sf
from rsf_py.methods import marchenko, multiples, perm
from tests.helpers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::rsf_py.RsfWarning")
PACKAGES = (marchenko, multiples, perm)
PUBLIC = [getattr(package, name) for package in PACKAGES for name in package.__all__]
TIME, LINE = Axis(100, 0, 0.008), Axis(6, 0, 20)


def same(one, other):
    assert one.data.any()
    assert np.array_equal(one.trimmed().data, other.trimmed().data)
    assert one.trimmed().axes == other.trimmed().axes


def response(events=(0.5, 0.3, -0.06, 0.012)):
    trace = np.zeros(TIME.n, np.float32)
    trace[[15, 35, 55, 75]] = events
    return Cube(np.eye(LINE.n, dtype=np.float32)[..., None] * trace / np.float32(TIME.d * LINE.d), [TIME, LINE, LINE])


def pulses(sample, count=2):
    spikes = np.zeros((count, LINE.n, TIME.n), np.float32)
    spikes[..., sample] = np.random.default_rng(0).uniform(1, 2, (count, LINE.n))
    return sf.ricker1(Cube(spikes, [TIME, LINE, Axis(count, 0, 20)]), frequency=15)


def marine_line():
    shot = sf.flatmod(v=1500, z=200, r=0.4, nt=120, dt=0.008, nh=16, dh=25, oh=100, freq=15, order=3)
    return sf.spray(shot, axis=3, n=5, d=50)


def image():
    return sf.math(n1=41, d1=10, n2=21, d2=20, n3=5, d3=20, o3=-40, output="exp(-((x1-150-x2/4-x3^2/90)/20)^2)")


def velocity():
    return sf.math(n1=41, d1=10, n2=21, d2=20, output="2000")


@pytest.mark.parametrize("function", PUBLIC, ids=lambda function: function.__name__)
def test_the_example_in_the_docstring(function):
    example = doctest.DocTestParser().get_doctest(
        function.__doc__, {"np": np, function.__name__: function}, function.__name__, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


@pytest.mark.parametrize("page", ["marchenko", "multiples", "perm"])
def test_the_example_in_the_manual(page, capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.S)
    exec(code, {})
    promised = re.findall(r"# prints (.*)", code)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised


def test_importing_the_packages_loads_no_numpy():
    code = f"import sys, {', '.join(package.__name__ for package in PACKAGES)}; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)


@pytest.mark.parametrize("name", ["marchenko", "smarchenko", "rmarchenko", "srmarchenko"])
def test_redatuming_is_that_of_the_programs(name):
    data, given = response(), {"direct": pulses(25)}
    if name.startswith("s"):
        given = {"reference": response((0.5, 0, 0, 0)), "g0down": pulses(25), "g0up": pulses(60)}
    if "rmarchenko" in name:
        data, given = (
            sf.ricker1(data, frequency=15),
            given | {"incident": sf.ricker1(response((0, 0, 0, 2)), frequency=15)},
        )
        given["incident"] = given["incident"].with_samples(np.roll(given["incident"].data, -70, axis=-1))
    fields = marchenko.redatum(data, **given, focusing_functions=True)
    written = getattr(sf, name)(data, **given, up=True, down=True, fup=True, fdown=True)
    for field, wanted in zip(fields, written, strict=True):
        same(field, wanted)


def test_the_steps_from_a_velocity_are_those_of_the_programs():
    weak = response((0.25, 0.15, -0.03, 0.006))
    scaled = marchenko.calibrate(weak, freq=12)
    same(scaled, sf.calibrate(weak, freq=12))
    options = {"velocity": velocity(), "fz": 380, "fx": 40, "dfx": 20, "nfx": 2, "freq": 12}
    direct = marchenko.model_direct_waves(response(), **options)
    same(marchenko.redatum(response(), direct=direct).green, sf.marchenko(response(), **options, scale=1))


@pytest.mark.parametrize("options", [{"v": 2000}, {"domain": "frequency"}])
def test_deconvolution_is_that_of_the_program(options):
    up, down = pulses(40, 4), pulses(20, 4)
    same(marchenko.deconvolve(up, down=down, **options), sf.mdd(up, down=down, **options))


def test_elimination_is_that_of_the_program():
    shots = sf.ricker1(sf.window(response(), n3=2), frequency=15)
    same(marchenko.remove_internal_multiples(response(), shots=shots), sf.mme(response(), shots=shots))


def test_surface_multiples_are_those_of_the_programs():
    line = marine_line()
    filled = multiples.fill_shots(line)
    same(filled, sf.fillshots(line))
    predicted = multiples.predict_multiples(filled)
    same(predicted, sf.srmp(filled))
    data, prediction = (sf.window(cube, n3=1, f3=4) for cube in (filled, predicted))
    for options in ({}, {"robust": True}, {"nf1": 5, "eps": 0, "second": True}):
        ours = multiples.subtract_multiples(data, prediction=prediction, **options)
        same(ours, sf.adaptsub(data, prediction=prediction, **options))
    same(multiples.remove_surface_multiples(line), sf.srme(line))


def test_traces_in_any_order_with_their_positions():
    line = marine_line()
    time, offsets, shots = line.axes
    sources, order = shots.values.repeat(offsets.n), np.random.default_rng(0).permutation(offsets.n * shots.n)
    receivers = sources + np.tile(offsets.values, shots.n)
    traces = Cube(line.data.reshape(-1, time.n)[order], [time, Axis(len(order), label="Trace")])
    result = multiples.remove_surface_multiples(traces, sources=sources[order], receivers=list(receivers[order]))
    assert np.array_equal(result.data, multiples.remove_surface_multiples(line).data.reshape(-1, time.n)[order])


def test_perm_is_that_of_the_programs():
    horizon = sf.math(n1=1, output="200")
    same(perm.isolate_reflector(image(), horizon=horizon, above=40), sf.isolate(image(), horizon=horizon, above=40))
    same(perm.rotate_gathers(image(), side="source"), sf.diprotate(image(), side="source"))
    options = {"velocity": velocity(), "comb": 2, "encode": True, "seed": 3}
    fields = zip(perm.model_areal_shots(image(), **options), sf.perm(image(), **options, source=True), strict=True)
    for field, wanted in fields:
        same(field, wanted)
    shots, scan = perm.model_areal_shots(image(), **options), {"velocity": velocity(), "nh": 5}
    share = perm.measure_focusing(sf.arealmig(shots.recorded, source=shots.source, **scan))
    assert np.float32(share) == sf.focusscan(shots.recorded, source=shots.source, os=1, ns=1, **scan).data[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: marchenko.calibrate(np.ones(9)), "the input must be a Cube"),
        (lambda: marchenko.calibrate(response((np.nan, 0, 0, 0))), "trace 1, sample 16 of the input is not finite"),
        (lambda: marchenko.calibrate(response(), freq=-1), "freq=-1 must be above 0"),
        (lambda: marchenko.calibrate(response(), freq="12"), "freq=.12. must be a finite number"),
        (lambda: marchenko.redatum(response()), "give either direct=, or reference="),
        (lambda: marchenko.redatum(response(), direct=pulses(25), g0up=pulses(25)), "give either"),
        (lambda: marchenko.redatum(response(), direct=pulses(25), stime=pulses(25)), "stime= goes with incident="),
        (lambda: marchenko.redatum(response(), incident=response(), method="iteration"), "only method"),
        (lambda: marchenko.redatum(response(), direct=pulses(25), niter=2.5), "niter=2.5 must be a whole number"),
        (lambda: marchenko.redatum(response(), direct=pulses(25), niter=10**20), "too large"),
        (lambda: marchenko.model_direct_waves(response(), velocity=velocity(), fz=300, dfx=0), "dfx= must not be"),
        (lambda: marchenko.deconvolve(pulses(40), down=pulses(20)), "v= is required"),
        (lambda: marchenko.remove_internal_multiples(response(), shots=None), "shots= must be a Cube"),
        (lambda: multiples.fill_shots(marine_line(), sources=np.zeros(80)), "for each of the 80 traces"),
        (lambda: multiples.fill_shots(sf.put(marine_line(), label2="Trace")), "sources= and receivers="),
        (lambda: multiples.predict_multiples(Cube(np.ones((6, 6, 9)), [Axis(9, 0, 0), LINE, LINE])), "d1=0"),
        (lambda: multiples.fill_shots(Cube(np.ones((6, 6, 99)), [Axis(99, 1, 0), LINE, LINE])), "d1=0"),
        (lambda: multiples.subtract_multiples(image(), prediction=velocity()), "prediction= has"),
        (lambda: multiples.subtract_multiples(image(), prediction=image(), robust="n"), "must be True or False"),
        (lambda: perm.rotate_gathers(image(), side="left"), "side=.left. must be one of source, receiver"),
        (lambda: perm.measure_focusing(velocity()), "depth × x × half-offset"),
        (lambda: perm.measure_focusing(Cube(np.ones(3), [Axis(3, 0, np.nan)])), "steps of the input must be finite"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(RsfError, match=message):
        call()
