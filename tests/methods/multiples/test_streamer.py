from itertools import product

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, read, sf
from rsf_py.formats.trace_headers import header_table
from rsf_py.methods.multiples import bounces, line_ends
from rsf_py.numerics.kriging import kriging_weights
from rsf_py.numerics.scratch import ScratchArray
from tests.helpers import reference, relative_error, run
from tests.methods.marchenko.flat_layers import reflectivity

EARTH = {"v": (1500, 1900), "z": (260, 700), "r": (0.45, 0.25), "freq": 14, "nt": 200, "dt": 0.008}


def removed(result, recorded, primaries):
    return 20 * np.log10(np.linalg.norm(recorded - primaries) / np.linalg.norm(result - primaries))


def line(sources, offsets, **changes):
    """Traces with and without multiples, to the nearest metre of offset, and their headers."""
    sx, offset = np.broadcast_arrays(np.asarray(sources, float)[:, None], np.round(offsets))
    sx, offset = sx.ravel(), offset.ravel()
    every = [sf.flatmod(**EARTH | changes, order=order, nh=1300, dh=1, oh=0) for order in (5, 0)]
    cubes = [
        Cube(shot.data[np.abs(offset).astype(int)], [shot.axes[0], Axis(len(sx), label="Trace")]) for shot in every
    ]
    return *cubes, {"sx": sx, "gx": sx + offset, "offset": offset, "trid": np.ones(len(sx))}


def headers(keys):
    return header_table(len(keys["trid"]), "m", **keys)


STREAMER = 112 + 25 * np.arange(40)
JITTER = np.random.default_rng(3).uniform(-5, 5, (8, 40))
SURVEYS = {
    "ahead": (25 * np.arange(8), STREAMER),
    "behind, sources between stations": (5000 + 37 * np.arange(8), -STREAMER),
    "sparse shots": (100 * np.arange(4), -STREAMER),
    "one shot": ([0], STREAMER),
    "jitter": (25 * np.arange(8) + np.round(JITTER[:, 0]), STREAMER + JITTER),
    "split spread with a gap": (50 * np.arange(5), np.r_[-STREAMER[:30], STREAMER[:30]]),
    "no gap": (25 * np.arange(8), 25 * np.arange(40)),
    "repeated shots": ([0, 25, 25, 50], STREAMER),
}


@pytest.mark.parametrize("survey", SURVEYS)
def test_multiples_go_whatever_the_survey(survey):
    recorded, primaries, keys = line(*SURVEYS[survey])
    result, multiples = sf.srme(recorded, tfile=headers(keys), multiples=True)
    assert removed(result.data, recorded.data, primaries.data) > 15
    assert np.vdot(result.data, primaries.data) == pytest.approx(np.vdot(primaries.data, primaries.data), rel=0.03)
    assert result.axes == recorded.axes
    assert relative_error(result.data + multiples.data, recorded.data) < 1e-6


def test_rounding_of_the_input_is_not_amplified():
    recorded, _, keys = line(*SURVEYS["jitter"])
    rounded = recorded.with_samples(np.nextafter(recorded.data, np.float32(0)))
    one, other = (sf.srme(traces, tfile=headers(keys)).data for traces in (recorded, rounded))
    assert np.abs(one - other).max() < 2e-6 * np.abs(one).max()


def over_planes(planes, axes, orders):
    """By image sources in one velocity. A plane is its depth at x = 0, its dip in degrees, and its strength."""
    sources, traces = axes[2].values[:, None] + 0j, 0
    for path in (path for count in range(orders + 1) for path in product(planes, repeat=count + 1)):
        image, size = sources.conj(), -1
        for depth, dip, strength in path:
            image, size = 1j * depth + np.exp(2j * np.radians(dip)) * (image + 1j * depth), -size * strength
        arrivals = np.abs(sources + axes[1].values - image)[..., None] / 1500
        phase = (np.pi * 14 * (axes[0].values - arrivals)) ** 2
        traces = traces + size / np.sqrt(arrivals) * (1 - 2 * phase) * np.exp(-phase)
    return Cube(np.float32(traces), axes)


@pytest.mark.parametrize(("dip", "side", "apart"), [(4, -1, 25), (-4, -1, 37.5), (3, 1, 50), (-6, 1, -25)])
def test_a_dipping_line_loses_its_multiples_up_to_its_ends(dip, side, apart, monkeypatch):
    axes = [Axis(200, 0, 0.008), Axis(32, 112 * side, 25 * side), Axis(20, 0, apart)]
    recorded, primaries = (over_planes([(320, dip, 0.45), (830, -dip / 2, 0.2)], axes, orders) for orders in (3, 0))
    result = sf.srme(recorded).data
    assert min(removed(result[end], recorded.data[end], primaries.data[end]) for end in (0, -1)) > 10
    monkeypatch.setattr(line_ends, "_EXTENSIONS", ())
    assert removed(sf.srme(recorded).data, recorded.data, primaries.data) < 10


def test_a_line_in_scratch_files_gives_the_same(monkeypatch):
    axes = [Axis(120, 0, 0.008), Axis(16, -112, -25), Axis(12, 0, 37.5)]
    recorded = over_planes([(250, 4, 0.45)], axes, 3)
    in_memory = sf.srme(recorded).data, sf.fillshots(recorded).data
    monkeypatch.setenv("RSF_SLAB_BYTES", "2000")
    monkeypatch.setattr(bounces, "_STATIONS_AT_ONCE", 5)
    assert relative_error(sf.srme(recorded).data, in_memory[0]) < 1e-4
    assert relative_error(sf.fillshots(recorded).data, in_memory[1]) < 1e-6


def plane_waves(thicknesses, source, axes):
    """Exact, with and without the free surface, for the sea and a bed or two. Complex frequencies stop wraparound."""
    time, tops = axes[0], np.cumsum([0, *thicknesses])
    layers = list(zip(tops, (1500, 1800, 2200, 2600), (1, 1.8, 2, 2.2), strict=False))
    damping, along = 2.5 / time.last, 2 * np.pi * np.arange(600)[:, None] / 9000
    omega = 2 * np.pi * np.fft.rfftfreq(2 * time.n, time.d) - 1j * damping
    response, *_, vertical = reflectivity(layers, along / (2 * np.pi), omega / (2 * np.pi))
    down = 2 * np.pi * vertical
    pattern = {"no ghost": 1 / down, "dipole": 1, "both ghosts": np.sin(7 * down) ** 2 / down}[source]
    wavelet = (omega / 88) ** 2 * np.exp(-((omega / 88) ** 2)) * (1 if source == "dipole" else -1j)
    to_offsets = np.cos(np.outer(axes[1].values, along)) * np.where(along.T > 0, 2, 1)
    for spectra in (response / (1 + response), response):
        traces = np.fft.irfft(to_offsets @ (spectra * pattern * wavelet))[:, : time.n] * np.exp(damping * time.values)
        yield Cube(np.float32(traces), axes)


@pytest.mark.parametrize("source", ["no ghost", "dipole", "both ghosts"])
@pytest.mark.parametrize("sea", [180, 270])
def test_wide_angles_lose_their_multiples_whatever_the_ghosts(sea, source):
    recorded, primaries = plane_waves((sea, 520), source, [Axis(260, 0, 0.008), Axis(90, 112, 25)])
    assert removed(sf.srme(recorded).data, recorded.data, primaries.data) > 10


@pytest.mark.parametrize("source", ["no ghost", "dipole", "both ghosts"])
@pytest.mark.parametrize("bed", [630, 645])
def test_a_primary_just_after_the_first_multiple_is_kept(bed, source):
    recorded, primaries = plane_waves((430, bed, 790), source, [Axis(420, 0, 0.008), Axis(48, 112, 25)])
    assert removed(sf.srme(recorded).data, recorded.data, primaries.data) > 15


def test_errors_in_the_shots_timing_are_not_taken_for_dips():
    axes = [Axis(200, 0, 0.008), Axis(32, 112, 25), Axis(4, 0, 25)]
    delays = np.exp(-2j * np.pi * np.fft.rfftfreq(200, 0.008) * np.array([-1e-3, 0, 0, 1e-3])[:, None, None])
    recorded, primaries = (
        np.float32(np.fft.irfft(np.fft.rfft(over_planes([(320, 0, 0.45)], axes, orders).data) * delays))
        for orders in (3, 0)
    )
    assert removed(sf.srme(Cube(recorded, axes)).data, recorded, primaries) > 15


def test_order_scale_unit_and_threads_change_nothing(monkeypatch):
    recorded, _, keys = line(25 * np.arange(6), STREAMER)
    wanted, order = sf.srme(recorded, tfile=headers(keys)).data, np.random.default_rng(0).permutation(240)
    keys = {key: values[order] * (1 if key == "trid" else 4) for key, values in keys.items()}
    monkeypatch.setenv("RSF_THREADS", "1")
    found = sf.srme(recorded.with_samples(recorded.data[order] * 1e12), tfile=headers(keys)).data
    assert relative_error(found / 1e12, wanted[order]) < 1e-3


def test_dead_and_empty_traces_are_left_as_they_are():
    recorded, primaries, keys = line(25 * np.arange(6), STREAMER)
    traces, dead, empty = recorded.data.copy(), np.arange(240) % 17 == 0, np.arange(240) % 40 == 7
    traces[dead], traces[empty], keys["trid"][dead] = 9, 0, 2
    result, live = sf.srme(recorded.with_samples(traces), tfile=headers(keys)).data, ~(dead | empty)
    np.testing.assert_array_equal(result[~live], traces[~live])
    assert removed(result[live], traces[live], primaries.data[live]) > 15


def test_positions_from_cdp_numbers():
    recorded, primaries, keys = line(25 * np.arange(6), STREAMER)
    numbers = {"cdp": np.round((keys["sx"] + keys["gx"]) / 25), "fldr": keys["sx"] / 25, "sx": 0, "gx": 0}
    result = sf.srme(recorded, tfile=headers(keys | numbers), dcdp=12.5)
    assert removed(result.data, recorded.data, primaries.data) > 15


@pytest.mark.parametrize("flaw", ["direct wave", "delay", "late start", "point source", "gain", "noise"])
def test_what_real_traces_have(flaw):
    recorded, primaries, keys = line([0, 25], STREAMER, z=(340, 800), nt=260)
    times, offsets, power = recorded.axes[0].values, keys["offset"][:, None], {"point source": -0.5, "gain": 1}
    phase = (np.pi * 14 * (times - offsets / 1500)) ** 2
    direct = 2 * recorded.data.max() * (112 / offsets) ** 1.5 * (1 - 2 * phase) * np.exp(-phase)
    noise = np.random.default_rng(0).normal(0, 0.3 * np.std(recorded.data - primaries.data), direct.shape)

    def spoilt(cube):
        traces = (cube.data + {"direct wave": direct, "noise": noise}.get(flaw, 0)) * (times + 1e-3) ** power.get(
            flaw, 0
        )
        cube = cube.with_samples(np.float32(np.roll(traces, 6 * (flaw == "delay"), axis=1)))
        return sf.window(cube, f1=20) if flaw == "late start" else cube

    result = sf.srme(spoilt(recorded), tfile=headers(keys))
    assert removed(result.data, spoilt(recorded).data, spoilt(primaries).data) > 12
    assert float(result.header["tpow"]) == -power.get(flaw, 0)


@pytest.mark.parametrize("order", [1, 2])
def test_modelled_data_that_lack_the_higher_orders(order):
    earth = {"v": (1500, 2500), "z": (400, 1200), "r": (0.5, 0.5), "freq": 18, "nt": 351, "dt": 0.008}
    recorded, primaries = (sf.flatmod(**earth, order=kept, nh=80, dh=25, oh=112) for kept in (order, 0))
    assert removed(sf.srme(recorded).data, recorded.data, primaries.data) > 6


def test_traces_without_multiples_are_kept_with_a_warning():
    _, primaries, keys = line([0], STREAMER, z=(300, 650))
    with pytest.warns(match="almost nothing was removed"):
        result = sf.srme(primaries, tfile=headers(keys))
    assert relative_error(result.data, primaries.data) < 0.03


def test_the_filled_gathers_are_those_that_were_not_recorded():
    recorded, _, keys = line(40 * np.arange(4), -STREAMER)
    shots = sf.fillshots(recorded, tfile=headers(keys))
    offsets = shots.axes[1]
    assert (offsets.o, offsets.d, shots.axes[2].d) == (-offsets.last, 25, 25)
    wanted, near = (
        sf.flatmod(**EARTH, order=5, nh=offsets.n, dh=25, oh=offsets.o).data / 25,
        np.abs(offsets.values) < 112,
    )
    assert relative_error(shots.data[2], wanted) < 0.05
    assert relative_error(shots.data[2, near], wanted[near]) < 0.05


def test_reciprocity_and_interpolation_follow_a_dipping_reflector():
    def traces(sources, offsets):
        depths = [300 + 0.1 * x for x in (sources, sources + offsets)]
        arrivals = np.sqrt(offsets**2 + 4 * depths[0] * depths[1] / 1.01) / 1500
        phase = (np.pi * 14 * (0.008 * np.arange(130) - arrivals[..., None])) ** 2
        return np.float32((1 - 2 * phase) * np.exp(-phase))

    axes = [Axis(130, 0, 0.008), Axis(20, -112, -25), Axis(50, 0, 37.5)]
    shots = sf.fillshots(Cube(traces(axes[2].values[:, None], axes[1].values), axes))
    middle = shots.axes[2].n // 2
    assert relative_error(shots.data[middle], traces(shots.axes[2].values[middle], shots.axes[1].values)) < 0.05


@pytest.mark.parametrize(("start", "at_once"), [(0, 384), (0.016, 5)])
def test_the_sum_over_bounces_is_the_plain_one(start, at_once, monkeypatch):
    monkeypatch.setattr(bounces, "_STATIONS_AT_ONCE", at_once)
    monkeypatch.setattr(bounces, "_FADED", 0)
    left, right = np.float32(np.random.default_rng(0).normal(size=(2, 12, 6, 20)))
    summing, late = bounces.Bounces(Axis(20, start, 0.008), 100, 3, np.zeros(9)), round(start / 0.008)
    weights, wanted = summing.weights(0, 6), np.zeros(left.shape)
    for source, k, step in np.ndindex(12, 6, 12):
        receiver, bounce = source + k, source - 3 + step
        beyond, legs = max(source - bounce, bounce - receiver), (abs(bounce - source), abs(bounce - receiver))
        if beyond <= 3 and max(legs) < 6:
            one, other = (np.clip(min(end, bounce), 0, 11) for end in (source, receiver))
            product = np.convolve(left[one, legs[0]], right[other, legs[1]])[: 20 - late]
            wanted[source, k, late:] += product * (weights[k, beyond - 1] if beyond > 0 else 1)
    grid, places = ScratchArray(*right.shape), (np.array([0, 11, 5]), np.array([5, 0, 2]))
    grid[:] = right
    convolved = bounces.Product(summing, grid)
    convolved.sum(places)
    convolved.set_left(slice(0, 12), left)
    assert relative_error(convolved.sum(places), wanted[places]) < 1e-5
    assert relative_error(convolved.traces(slice(0, 12)), wanted) < 1e-5


def test_kriging_is_exact_at_nodes_and_does_not_amplify_noise():
    random = np.random.default_rng(0)
    for _ in range(50):
        nodes = np.sort(np.r_[np.arange(12) + random.uniform(-0.2, 0.2, 12), random.uniform(0, 11, 2)])
        indices, weights = kriging_weights(nodes, nodes)
        np.testing.assert_allclose((weights * nodes[indices]).sum(axis=1), nodes, atol=2e-3)
        targets = random.uniform(2, 9, 20)
        indices, weights = kriging_weights(nodes, targets)
        np.testing.assert_allclose((weights * np.sin(nodes)[indices]).sum(axis=1), np.sin(targets), atol=0.08)
        assert np.linalg.norm(weights, axis=1).max() < 2.5


def test_shotmig_predicts_from_filled_gathers_and_keeps_its_image():
    shots = [
        sf.spray(sf.flatmod(**EARTH | {"v": (1500, 1500)}, order=order, nh=30, dh=25, oh=112), axis=3, n=40, d=50)
        for order in (1, 0)
    ]
    settings = {"velocity": sf.math(n1=70, d1=10, n2=120, d2=25, output="1500"), "fmax": 30, "ox": 1200, "nx": 1}
    image, predicted = sf.shotmig(shots[0], multiples=True, **settings)
    np.testing.assert_array_equal(image.data, sf.shotmig(shots[0], **settings).data)
    true = (image.data - sf.shotmig(shots[1], **settings).data).ravel()[40:62]
    assert np.corrcoef(true, predicted.data.ravel()[40:62])[0, 1] < -0.9


@pytest.mark.parametrize(
    ("first", "count", "words"), [(500, 4, "prediction is zero"), (10, 4, "one sign"), (-40, 9, "under 30 are missing")]
)
def test_srmp_says_when_its_prediction_is_poor(first, count, words, capsys):
    offsets = Axis(count, first, 10)
    gathers = np.float32(np.ones((9, count, 5)) * ((np.abs(offsets.values) > 25) | (first > 0))[:, None])
    run("srmp", Cube(gathers, [Axis(5), offsets, Axis(9, 0, 10)]))
    assert words in capsys.readouterr().err


def test_a_cmp_gather_is_refused():
    recorded, _, keys = line([0], STREAMER)
    with pytest.raises(RsfError, match="whole shots are needed"):
        sf.srme(recorded, tfile=headers(keys | {"sx": -keys["offset"] // 2, "gx": keys["offset"] // 2}))


def test_the_viking_line_loses_its_water_bottom_multiple_and_nothing_above():
    recorded = run(f"segyread tape={reference('field/viking_small.segy')} tfile=h.rsf")
    near = np.arange(480) % 120 >= 100
    before, after = recorded.data[near], sf.srme(recorded, tfile=read("h.rsf")).data[near]
    assert relative_error(after[:, :215], before[:, :215]) < 0.03  # the multiple arrives at 0.95 s
    assert np.sum(after[:, 240:340] ** 2) < 0.5 * np.sum(before[:, 240:340] ** 2)
