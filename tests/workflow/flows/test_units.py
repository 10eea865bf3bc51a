"""Stated units are converted or refused, unstated ones are doubted, and correct commands are left in peace."""

import re
from dataclasses import replace

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning, sf, write
from rsf_py.programs.calling.zeros import is_zero
from rsf_py.waves.wavelets import ricker
from tests.helpers import relative_error, run

TIME = Axis(250, 0, 0.004, "Time", "s")
OFFSETS, MIDPOINTS = Axis(12, 25, 25, "Half-offset", "m"), Axis(21, 1000, 25, "Midpoint", "m")
SPEEDS = 1500 + 2 * (MIDPOINTS.values - 1000)


def gathers():
    """One reflection, whose stacking velocity rises along the line."""
    arrivals = np.hypot(0.5, 2 * OFFSETS.values / SPEEDS[:, None])[..., None]
    return Cube(np.float32(ricker(TIME.values - arrivals, 20)), [TIME, OFFSETS, MIDPOINTS])


def section():
    return sf.window(gathers(), n2=1)


def velocity(along=MIDPOINTS, metres=1.0, **header):
    speeds = 1500 + 2 * (along.values * metres - 1000)
    return Cube(np.float32(np.repeat(speeds[:, None], TIME.n, 1)), [TIME, along], header)


def in_unit(cube, number, unit, factor):
    axis = cube.axis(number)
    return sf.put(cube, **{f"o{number}": axis.o * factor, f"d{number}": axis.d * factor, f"unit{number}": unit})


def tape(data):
    return sf.segyread(run("segywrite", data, "a.sgy") and None, tape="a.sgy", tfile=True)


@pytest.mark.parametrize(
    ("unit", "factor"), [("km/s", 1e-3), ("ft/s", 1 / 0.3048), ("m/ms", 1e-3), ("kft/sec", 1 / 304.8)]
)
def test_a_velocity_in_a_stated_unit_is_converted(unit, factor):
    stated = velocity(unit=unit)
    stated = in_unit(in_unit(stated.with_samples(stated.data * factor), 1, "ms", 1000), 2, "km", 1e-3)
    traces, headers = tape(gathers())
    for flat in (
        lambda file: sf.nmo(gathers(), velocity=file),
        lambda file: sf.nmo(traces, tfile=headers, velocity=file),
        lambda file: sf.timemig(section(), velocity=file),
    ):
        assert relative_error(flat(stated).data, flat(velocity()).data) < 1e-4


def test_a_unit_that_was_left_over_from_before_a_scaling_is_not_applied_again():
    stale = velocity(unit="km/s")
    np.testing.assert_array_equal(sf.nmo(gathers(), velocity=stale).data, sf.nmo(gathers(), velocity=velocity()).data)


def test_depths_are_labelled_with_the_unit_of_the_velocity():
    in_km = velocity(unit="km/s").with_samples(velocity().data / 1000)
    assert sf.time2depth(section(), velocity=in_km, intime=True).axes[0].unit == "km"
    assert sf.time2depth(section(), velocities=1500).axes[0].unit == "m"
    assert sf.time2depth(section(), velocities=1.5).axes[0].unit == ""


@pytest.mark.parametrize(
    ("flow", "named"),
    [
        ("nmo velocities=1.5", "velocities=1.5 is far too slow in m/s"),
        ("put unit2= | nmo velocities=1.5", "velocities=1.5 is far too slow"),
        ("put o2=0.025 d2=0.025 unit2=km | inmo velocities=1500", "velocities=1500 is far too fast in km/s"),
        ("put o2=0.025 d2=0.025 unit2= unit3= | vscan v0=1400 dv=20 nv=9", "v0=1400 is far too fast"),
        ("nmo velocities=0.66 slowness=y", "velocities=0.66 is far too slow"),
        ("nmo velocities=2.25 squared=y", "velocities=2.25 is far too slow"),
        ("nmo velocity=slow.rsf", "velocity= holds speeds of about 2, which is far too slow"),
        ("nmo times=0,400,900 velocities=1500,2000,2800", "times=0,400,900 lies far beyond the record"),
        ("window n2=1 | time2depth times=0,400,900 velocities=1500,2000,2800", "times=0,400,900"),
        ("window n2=1 | time2depth velocity=late.rsf intime=y", "velocity= ends at time 996"),
        ("window n2=1 | time2depth velocities=1.5 dz=2 nz=400", "dz=2 is more than the whole input"),
        ("window n2=1 | time2depth velocities=1500 | depth2time velocities=1500 dt=4", "dt=4 is more than"),
        ("window n2=1 | time2depth velocities=1500 | depth2time velocities=1.5", "velocities=1.5 is far too slow"),
        ("window n2=1 | timemig velocities=1500 aperture=2", "aperture=2 is far short of the next trace"),
        ("mutter v0=1500 tp=100", "tp=100 lies far beyond the record"),
        ("put d1=4 | inmo velocities=1500", "is the input's d1=4 in seconds?"),
        ("vscan v0=1400 dv=0.02 nv=9", "dv=0.02 is tiny beside v0=1400"),
        ("bandpass fhi=0.06", "fhi=0.06 is less than half a cycle"),
        ("put label2=Offset | nmo velocities=1500", "give half=n"),
        ("put label2='Source-receiver offset' | mutter v0=1500", "give half=n"),
        ("put label2=offset | vscan v0=1400 dv=20 nv=3", "give half=n"),
    ],
)
def test_a_slip_gets_one_warning_that_names_it(flow, named, capsys):
    write("slow.rsf", velocity().with_samples(velocity().data / 1000))
    write("late.rsf", in_unit(velocity(), 1, "", 1000))
    run(flow, gathers())
    (line,) = capsys.readouterr().err.splitlines()
    assert named in line and ": warning: " in line


def test_a_mute_that_starts_after_the_record_names_its_time(capsys):
    run("mutter v0=1500 t0=50", gathers())
    assert "t0=50 lies far beyond the record" in capsys.readouterr().err


def test_times_in_milliseconds_are_doubted_without_a_record_too():
    with pytest.warns(RsfWarning, match="times=0,400,900 is later than any record ends"):
        sf.dix(times=[0, 400, 900], velocities=[1500, 2000, 2200], dt=1)


@pytest.mark.parametrize(
    "flow",
    [
        "put o2=0.025 d2=0.025 unit2=km | nmo velocities=1.5",
        "put o2=82 d2=82 unit2=ft | nmo velocities=4900",
        "put unit2=km | nmo velocities=1500",  # the label that spike leaves
        "put d1=4 unit1=ms | nmo times=0,400,900 velocities=1.5,2,2.8",
        "put d1=0.4 unit1=ns o2=0.1 d2=0.1 | nmo velocities=0.1",  # radar
        "put d1=0.1 unit1=us o2=0.5 d2=0.5 unit2=mm | nmo velocities=2.7",  # ultrasound
        "put d1=0.00025 o2=0.5 d2=0.5 | nmo velocities=120",  # shear waves in soil
        "put d1=0.05 o2=2 d2=2 unit2=km | nmo times=0,70 velocities=6,8",  # the crust
        "put d1=1 unit1= o2=0 d2=1 unit2= | nmo velocities=1",
        "window f1=110 n1=40 | put o1=0 | nmo times=0,6 velocities=1500,4000 str=0",
        "nmo velocities=1e9",
        "mutter v0=1e6 t0=0.3",
        "vscan v0=1 dv=100 nv=30",
        "put label2=Offset | nmo velocities=1500 half=y",
    ],
)
def test_a_correct_command_gets_no_warning(flow, capsys):
    assert run(flow, gathers()).data.any()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "flow", ["nmo velocities=1500", "nmo times=0,0.4,0.9 velocities=1.5,2,2.8", "ricker1 frequency=20"]
)
def test_seconds_on_an_axis_in_milliseconds_are_refused_with_a_remedy_that_works(flow):
    in_ms = in_unit(gathers(), 1, "ms", 1000)
    with pytest.raises(RsfError, match=r"\w+=.* seems to be .* axis 1 is in ms") as error:
        run(flow, in_ms)
    assert run(re.search("`(.*)`", str(error.value))[1], in_ms).axes[0] == TIME


ELSEWHERE = {
    "wider": Axis(21, 500, 100, "Midpoint", "m"),
    "backwards": Axis(21, 1500, -25, "Midpoint", "m"),
    "coarser": Axis(3, 1000, 250, "Midpoint", "m"),
}


@pytest.mark.parametrize("slab_bytes", ["64", "1000000"])
@pytest.mark.parametrize("along", ELSEWHERE)
@pytest.mark.parametrize(
    "flow", ["nmo", "inmo", "window n2=1 | timemig", "window n2=1 | time2depth intime=y dz=2 nz=400"]
)
def test_a_velocity_is_used_at_its_own_positions(flow, along, slab_bytes, monkeypatch):
    monkeypatch.setenv("RSF_SLAB_BYTES", slab_bytes)
    write("here.rsf", velocity())
    write("there.rsf", velocity(ELSEWHERE[along]))
    wanted = np.array(run(f"{flow} velocity=here.rsf", gathers()).data)
    assert relative_error(run(f"{flow} velocity=there.rsf", gathers()).data, wanted) < 1e-4


@pytest.mark.parametrize(
    "along", [Axis(21), Axis(21, 1, 1), Axis(21, 0, 0.1, "Distance", "km"), Axis(21, 301, 2, "CDP")]
)
def test_a_velocity_without_positions_is_taken_in_its_order(along):
    counted = replace(velocity(), axes=[TIME, along])
    np.testing.assert_array_equal(sf.nmo(gathers(), velocity=counted).data, sf.nmo(gathers(), velocity=velocity()).data)


def test_a_file_that_lies_elsewhere_gets_a_warning():
    with pytest.warns(RsfWarning, match="velocity=: its axis 2 runs from 9000 to 9500.*taken in its order"):
        sf.nmo(gathers(), velocity=sf.put(velocity(), o2=9000))
    with pytest.warns(RsfWarning, match="velocity=: .* its first and last values stand for 86%"):
        sf.nmo(gathers(), velocity=sf.put(velocity(), o2=1450))
    with pytest.warns(RsfWarning, match="mask=: its axis 1 runs from 30 to 305"):
        sf.nmo(gathers(), velocities=1500, mask=Cube(np.float32(np.arange(12) % 2), [replace(OFFSETS, o=30)]))


@pytest.mark.parametrize("slab_bytes", ["64", "1000000"])
@pytest.mark.parametrize(
    ("flow", "program"),
    [("scale dscale=0.1 | dd type=int", "dd"), ("causint | convolve other=zero.rsf | causint", "convolve")],
)
def test_a_result_of_zeros_gets_one_warning(flow, program, slab_bytes, monkeypatch, capsys):
    monkeypatch.setenv("RSF_SLAB_BYTES", slab_bytes)
    write("zero.rsf", Cube(np.zeros(3, np.float32), [replace(TIME, n=3)]))
    assert not run(flow, gathers()).data.any()
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"{program}: warning: every sample of the result is zero, though the input is not")


@pytest.mark.parametrize("slab_bytes", ["64", "1000000"])
@pytest.mark.parametrize(
    "flow", ["math output=0 | causint", "cut n3=20 | causint", "cut f3=1 | causint", "window n1=3"]
)
def test_zeros_that_were_asked_for_get_none(flow, slab_bytes, monkeypatch, capsys):
    monkeypatch.setenv("RSF_SLAB_BYTES", slab_bytes)
    run(flow, gathers())
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("sz", "rz"), [(0, 0), (0, 50), (50, 0)])
def test_a_shot_or_a_receiver_on_a_free_surface_is_named(sz, rz):
    model = sf.math(n1=21, d1=10, n2=31, d2=10, output=1500)
    with pytest.warns(RsfWarning, match="the pressure is zero on a free surface"):
        sf.acoustic(model, sx=150, sz=sz, rz=rz, rx=100, nt=30, dt=0.004, freq=15, free=True)


@pytest.mark.parametrize("value", [0, 1])
def test_the_search_for_zeros_reads_a_repeated_trace_once(value):
    """Reading every copy would take hours."""
    assert is_zero(np.broadcast_to(np.full(8, value, np.float32), (10**7, 10**7, 8))) == (not value)
