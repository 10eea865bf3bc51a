"""The tomography, on picks whose velocity is known in closed form, and on small lines that crs has stacked."""

from dataclasses import replace
from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, sf
from rsf_py.core.errors import RsfWarning
from rsf_py.methods import tomography
from rsf_py.methods.tomography.moveout import Events, predict
from rsf_py.waves.rays.smooth_medium import SmoothMedium
from rsf_py.waves.wavelets import ricker

ALONG, TIME = Axis(81, 0, 25, "Midpoint", "m"), Axis(450, 0, 0.004, "Time", "s")
X, T = (values.ravel() for values in np.meshgrid(np.arange(0, 2001, 200.0), np.arange(0.3, 1.7, 0.2)))
GRID = {"dz": 20, "nz": 66}
Z = 20.0 * np.arange(66)
GRADIENT = 1500 + 0.6 * Z


def knip_of_gradient(t):
    """The NIP wave is a circle of the radius v sinh(g τ) / g, where v is the velocity at the NIP."""
    return 0.6 / (1500 * np.exp(0.3 * t) * np.sinh(0.3 * t))


def exact(**changes):
    return tomography.Picks(**{"x": X, "t": T, "angle": 0, "knip": knip_of_gradient(T)} | changes)


def invert(picks, **options):
    return tomography.invert(picks, **{"v0": 1500, "along": ALONG} | GRID | options)


def error(velocity, true=GRADIENT):
    return np.sqrt(np.mean((velocity.data / true - 1) ** 2))


def test_a_gradient_and_its_reflection_points():
    found = invert(exact())
    assert error(found.velocity) < 0.002
    np.testing.assert_allclose([found.xnip, found.znip], [X, 2500 * np.expm1(0.3 * T)], atol=2)


def test_a_lens_is_found_from_the_trend():
    def velocity(x, z):
        return (1500 + 0.6 * z) * (1 - 0.1 * np.exp(-(((x[:, None] - 1000) / 500) ** 2) - ((z - 600) / 250) ** 2))

    depth, along = Axis(80, -25, 25), Axis(80, -1000, 50)
    medium = SmoothMedium(np.log(velocity(along.values, depth.values)), depth, along)
    moveout = predict(medium, Events(X, T, 0 * X, 475 * T)).moveout
    found, true = invert(exact(knip=moveout * 750 / T, hmax=500 * T)), velocity(ALONG.values, Z)
    assert error(found.velocity, true) < 0.006 < error(Cube(GRADIENT, [Axis(66)]), true) / 4


def test_bad_picks_lose_their_weight_in_any_order():
    random = np.random.default_rng(0)
    is_bad, order = random.random(len(X)) < 0.2, random.permutation(len(X))
    factor = np.where(is_bad, random.choice([0.6, 1.3, 1.6], len(X)), random.normal(1, 0.004, len(X)))
    found = invert(exact(knip=knip_of_gradient(T) * factor).only(order))
    assert error(found.velocity) < 0.01
    assert found.trust[is_bad[order]].max() < 0.05 < found.trust[~is_bad[order]].min()
    np.testing.assert_allclose(found.residual, 100 * (factor[order] ** -0.5 - 1), atol=1)


def test_the_uncertainty_grows_away_from_the_picks():
    with pytest.warns(RsfWarning, match="uncertain by over 5%"):
        found = invert(exact(), nz=300, along=replace(ALONG, n=120))
    inside, beside, below = found.uncertainty.data[[40, 119, 40], [30, 30, 150]]
    assert 0 < 1.5 * inside < beside < below


def test_known_water_stays_and_the_rock_under_it_is_found():
    in_water = np.minimum(T, 0.4)
    picks = exact(knip=2 * 1500 / (1500**2 * in_water + 2200**2 * (T - in_water)))
    found = invert(picks, water=300).velocity
    assert (found.data[:, Z < 300] == 1500).all()
    assert error(found, np.where(Z < 300, 1500, 2200)) < 0.01


@pytest.mark.parametrize("gradient", [0, 0.3, 1.2])
def test_a_wrong_start_is_corrected(gradient):
    """A bend along the line would fit these picks too."""
    start = Cube(np.float32(1500 + gradient * 2 * Z), [Axis(66, 0, 40, "Depth", "m")])
    with pytest.warns(RsfWarning, match="one trace"):
        assert error(invert(exact(), start=start).velocity) < 0.005


def test_a_slow_layer_is_not_smoothed_away():
    """The trend has no such layer, and the held-out error hardly changes among the largest smoothings."""

    def velocity(z):
        return 1500 + 0.9 * z - 600 * np.exp(-(((z - 1500) / 400) ** 2))

    depth, along = Axis(130, -25, 25), Axis(4, -9000, 9000)
    medium = SmoothMedium(np.tile(np.log(velocity(depth.values)), (4, 1)), depth, along)
    x, t = (values.ravel() for values in np.meshgrid(np.arange(0, 5000, 100.0), np.arange(0.4, 2.5, 0.2)))
    moveout = predict(medium, Events(x, t, 0 * x, 475 * t)).moveout * np.random.default_rng(0).normal(1, 0.01, len(t))
    picks, true = tomography.Picks(x, t, 0, moveout * 750 / t, hmax=500 * t), velocity(20.0 * np.arange(120))
    chosen, stiff = (error(invert(picks, nz=120, smoothing=weight).velocity, true) for weight in (None, 1000))
    assert chosen < stiff / 2


@pytest.mark.parametrize("times", [(0.8, 1.4, 2.1), (0.6, 1.3, 1.9)])
def test_a_lens_over_few_reflectors_is_not_smoothed_away(times):
    """None of these events can be predicted from the others."""

    def velocity(x, z):
        return (1500 + 0.6 * z) * (1 - 0.15 * np.exp(-(((x[:, None] - 2000) / 600) ** 2) - ((z - 800) / 250) ** 2))

    depth, along = Axis(110, -25, 25), Axis(140, -1500, 50)
    medium = SmoothMedium(np.log(velocity(along.values, depth.values)), depth, along)
    x, t = (values.ravel() for values in np.meshgrid(np.arange(0, 4001, 200.0), times))
    moveout = predict(medium, Events(x, t, 0 * x, 475 * t)).moveout
    found = invert(tomography.Picks(x, t, 0, moveout * 750 / t, hmax=500 * t), along=(line := replace(ALONG, d=50)))
    true = velocity(line.values, Z)
    assert found.misfit < 0.2 and error(found.velocity, true) < error(Cube(GRADIENT, [Axis(66)]), true) / 1.5


@cache
def sections(offsets=33, **settings):
    """The stack and attributes of flat beds in the gradient, from their exact times, through crs."""
    h = 25.0 * np.arange(offsets)[:, None]
    gather = 0.0
    for z in (250, 450, 650, 850, 1050, 1300):
        gather += ricker(TIME.values - np.arccosh(1 + 0.36 * (h**2 + z**2) / (3000 * (1500 + 0.6 * z))) / 0.3, 20)
    gather += ricker(TIME.values - np.hypot(1.6, h / 750), 20)  # a multiple of the water
    gathers = Cube(
        np.tile(np.float32(gather), (21, 1, 1)),
        [TIME, Axis(offsets, 0, 25, "Half-offset", "m"), replace(ALONG, n=21, d=100)],
    )
    made = sf.crs(gathers, v0=1500, angle=True, knip=True, coherence=True, **settings)
    return made.stack, {name: getattr(made, name) for name in ("angle", "knip", "coherence")}


@cache
def in_metres():
    stack, attributes = sections()
    return sf.niptomo(stack, v0=1500, **attributes, **GRID, residuals=True)


def test_after_crs_the_multiple_is_left_out():
    found = in_metres()
    picks = dict(zip(found.residuals.header["titles"].split(), found.residuals.data.T, strict=True))
    assert (picks["t"] > 1.55).any() and ((picks["trust"] == 0) == (picks["t"] > 1.55)).all()
    assert error(found.velocity) < 0.005


@pytest.mark.parametrize(("unit", "size"), [("km", 1000), ("ft", 0.3048)])
def test_other_units_give_the_same_velocity(unit, size):
    def converted(cube):  # knip keeps its unit, 1/m, and is converted by the program
        return replace(cube, axes=[cube.axes[0], replace(cube.axes[1], d=cube.axes[1].d / size, unit=unit)])

    stack, attributes = sections()
    found = sf.niptomo(
        converted(stack),
        v0=1500 / size,
        **{name: converted(cube) for name, cube in attributes.items()},
        dz=20 / size,
        nz=66,
    )
    assert (found.axis(1).unit, found.header["unit"]) == (unit, f"{unit}/s")
    np.testing.assert_allclose(found.data * size, in_metres().velocity.data, rtol=2e-3)


@pytest.mark.parametrize(("unit", "size"), [("m", 1), ("km", 1000)])
def test_the_aperture_of_crs_and_the_longest_offset_reach_the_picks_through_a_window(unit, size):
    stack, attributes = sections(17, hmax=(200, 649), xmax=(250, 350), xtimes=(0, 2))
    cubes = {name: sf.window(cube, min1=0.4) for name, cube in {"stack": stack, **attributes}.items()}
    cubes = {name: sf.put(cube, d2=100 / size, unit2=unit) for name, cube in cubes.items()}
    cubes["knip"] = sf.put(sf.scale(cubes["knip"], dscale=size), unit=f"1/{unit}")
    picks = tomography.pick_events(**cubes, v0=1500 / size)
    assert picks.t.min() < 0.7 and picks.t.max() > 1.2
    np.testing.assert_allclose(picks.hmax * size, np.minimum(200 + 250 * picks.t, 400), 1e-5)
    np.testing.assert_allclose(picks.xmax * size, 250 + 50 * picks.t, 1e-5)
    given = tomography.pick_events(**cubes, v0=1500 / size, hmax=100 / size, xmax=0)
    assert (given.hmax == 100 / size).all() and not given.xmax.any()


@pytest.mark.parametrize(("taker", "given"), list(permutations(("stack", "angle", "knip", "coherence"), 2)))
def test_one_output_of_crs_is_not_taken_for_another(taker, given):
    cubes = {"stack": sections()[0], **sections()[1]}
    cubes[taker] = cubes[given]
    with pytest.raises(RsfError, match=f"{taker}=? is the file that crs wrote as its {given}"):
        sf.niptomo(cubes.pop("stack"), v0=1500, **cubes)


@pytest.mark.parametrize("v0", [1480, 1800, 4921])
def test_another_v0_than_that_of_crs_is_refused(v0):
    with pytest.raises(RsfError, match="crs made it with v0=1500"):
        sf.niptomo(sections()[0], v0=v0, **sections()[1])


def test_files_of_other_software_need_no_keys_and_may_state_radians():
    stack, attributes = sections()
    bare = {name: Cube(cube.data, cube.axes) for name, cube in {"stack": stack, **attributes}.items()}
    bare["angle"] = Cube(0 * stack.data + 0.01, stack.axes, {"unit": "rad"})
    picks = tomography.pick_events(**bare, v0=1500)
    assert len(picks) > 100
    np.testing.assert_allclose([picks.angle, picks.hmax / picks.t], np.tile([[0.573], [500]], len(picks)), 1e-3)


@pytest.mark.parametrize(("angle", "step"), [(-10, 1), (np.radians(10), 1), (10, 1 / 12.5)])
def test_angles_that_are_not_the_slopes_of_their_events_get_a_warning(angle, step):
    """They have the other sign, or are in radians, or x counts traces."""
    t = T + 2 * X * np.sin(np.radians(10)) / 1500
    with pytest.warns(RsfWarning) as said:
        invert(tomography.Picks(X * step, t, angle, 2 / (1500 * t), event=T), smoothing=10)
    assert any("times the slopes that the events have" in str(warning.message) for warning in said)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"water": 500}, "within the water"),
        ({"start": Cube(np.full((ALONG.n, 2), 2000, "f4"), [Axis(2, 0, 2000), ALONG])}, "2000 at the surface"),
    ],
)
def test_what_is_said_to_be_known_gets_a_warning_if_it_cannot_be_right(given, message):
    with pytest.warns(RsfWarning) as said:
        invert(exact(), smoothing=10, **given)
    assert any(message in str(warning.message) for warning in said)


def test_a_falling_axis_gives_the_same_picks():
    stack, attributes = sections()

    def picked(order):
        x = replace(ALONG, n=20, o=0 if order > 0 else 950, d=50 * order)
        cubes = {
            name: Cube(cube.data[:20][::order], [TIME, x]) for name, cube in {"stack": stack, **attributes}.items()
        }
        return tomography.pick_events(**cubes, v0=1500)

    rising, falling = picked(1), picked(-1)
    assert len(rising) > 50
    np.testing.assert_allclose([rising.x, rising.t, rising.weight], [falling.x, falling.t, falling.weight], 1e-5)


def from_table(text, **options):
    Path("picks.csv").write_text(text)
    return sf.niptomo(Cube(np.zeros((ALONG.n, TIME.n), "f4"), [TIME, ALONG]), v0=1500, picks="picks.csv", **options)


def test_a_table_with_units_and_stacking_velocities():
    rows = [
        f"{x / 1000};{1000 * t};0;{np.sqrt(3000 / t / knip_of_gradient(t))};good" for x, t in zip(X, T, strict=True)
    ]
    found = from_table("\n".join(["My picks", "X (km);T (ms);angle;velocity (m/s);remark", *rows]), hmax=0)
    assert found.axis(1).d == 5 and found.axis(1).last > 1400
    assert error(found[:, :261], 1500 + 3 * np.arange(261)) < 0.002


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x t angle knip\n0 1 0 0.001", "there are 1 picks, which is too few"),
        ("x t angle\n0 1 0", "either knip or velocity"),
        ("x t angle knip\n0 1000 0 0.001", r"title them t \(ms\)"),
        ("x t(m) angle knip\n0 1 0 0.001", "no unit of time"),
        ("x t angle knip\n0 1 95 0.001", "pick 1 has angle=95"),
        ("x t angle knip\n" + "0 1 0 1\n" * 9, "check the units of knip"),
        ("x t angle knip\n" + "500000 1 0 0.001\n" * 9, "the picks lie from x=500000"),
    ],
)
def test_bad_tables_are_refused(text, message):
    with pytest.raises(RsfError, match=message):
        from_table(text)


def test_few_picks_get_a_warning():
    with pytest.warns(RsfWarning, match="only 11 picks"):
        invert(exact().only(T > 1.4), smoothing=1)


def test_water_multiples_get_a_warning():
    with pytest.warns(RsfWarning, match="water's multiples"):
        invert(exact(knip=np.random.default_rng(0).normal(1, 0.03, len(T)) / (750 * T)))


def test_random_picks_are_refused():
    with pytest.raises(RsfError, match="seem to be noise"):
        invert(exact(knip=knip_of_gradient(T) * np.exp(np.random.default_rng(0).uniform(-2.5, 0.5, len(T)))))


@pytest.mark.parametrize("fold", [4, 24])
def test_pure_noise_is_refused(fold):
    noise = np.random.default_rng(fold).standard_normal((60, fold, 250), np.float32)
    gathers = sf.bandpass(
        Cube(noise, [replace(TIME, n=250), Axis(fold, 0, 240 / fold, "Half-offset", "m"), replace(ALONG, n=60)]), fhi=35
    )
    with pytest.warns(RsfWarning, match="noise"):
        made = sf.crs(gathers, v0=1500, angle=True, knip=True, coherence=True)
    with pytest.raises(RsfError, match="noise"):
        sf.niptomo(made.stack, v0=1500, angle=made.angle, knip=made.knip, coherence=made.coherence)
