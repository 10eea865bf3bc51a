"""What the viewer makes of samples, without a browser: cuts, filtering, clips, overlays and spectra."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError
from rsf_py.view import cuts
from rsf_py.view.cuts import Cut
from rsf_py.view.readout import readout
from rsf_py.view.scenes import Painter, View
from rsf_py.view.shades import SHADES, Levels
from rsf_py.view.showing import inputs_of

TIME, DISTANCE = Axis(40, 0, 0.01, "Time", "s"), Axis(30, 100, 10, "Distance", "m")
UNIT = Levels(-1, 1)


def scene_of(*cubes, overlay=None, mask=None, **view):
    return Painter(inputs_of(cubes, overlay=overlay, mask=mask)).scene(View(**view))


def values_in(drawing):
    """The values that a drawing's colours stand for, with NaN for blanks."""
    pixels, levels = drawing.image.pixels, drawing.levels
    return np.where(pixels == SHADES, np.nan, levels.low + pixels / (SHADES - 1) * (levels.high - levels.low))


def shrunk(samples, frame):
    """Draw an array that is down × across."""
    return scene_of(samples.T.astype(np.float32), frame=frame, levels=UNIT).drawings[0]


def noise(*axes, seed=0):
    return Cube(np.random.default_rng(seed).uniform(-1, 1, [axis.n for axis in axes[::-1]]).astype(np.float32), axes)


@pytest.mark.parametrize(("down", "across"), list(itertools.permutations(range(4), 2)))
def test_a_cube_is_cut_along_any_two_axes_and_coordinates_rise(down, across, monkeypatch):
    monkeypatch.setattr(cuts, "TILE_SAMPLES", 7)
    cube = noise(Axis(7), Axis(6, 5, -1), Axis(5, 0, 0), Axis(4, 0, -0.5))
    place = (3, 2, 1, 3)
    drawing = scene_of(cube, cut=Cut(down, across, place), levels=UNIT).drawings[0]
    wanted = cube.data.T[
        tuple(slice(None, None, -1 if k in (1, 3) else 1) if k in (down, across) else place[k] for k in range(4))
    ]
    assert np.abs(values_in(drawing) - (wanted if down < across else wanted.T)).max() < 0.005


def test_a_zoom_takes_the_samples_in_view_at_their_own_coordinates():
    cube = noise(TIME, DISTANCE)
    drawing = scene_of(cube, limits=((0.102, 0.198), (146, 204)), levels=UNIT).drawings[0]
    assert np.ravel(drawing.image.limits) == pytest.approx([0.095, 0.205, 145, 205])
    assert np.abs(values_in(drawing) - cube.data[5:11, 10:21].T).max() < 0.005


@pytest.mark.parametrize("direction", [0, 1])
@pytest.mark.parametrize("samples", [130, 333, 1000, 4100])
def test_no_wave_that_is_finer_than_the_pixels_shows_as_a_coarser_one(samples, direction):
    for cycles in np.linspace(51, 0.45 * samples, 12):  # on 100 pixels, which hold 50
        wave = np.cos(2 * np.pi * cycles * np.arange(samples) / samples + 1)[:, None] * np.ones(8)
        drawing = shrunk(wave.T if direction else wave, (100, 100))
        picture, marks = (np.moveaxis(image, direction, 0) for image in (values_in(drawing), drawing.lost.pixels / 255))
        assert np.abs(picture[5:-5]).max() < 0.02  # every nth sample, or the greatest of n, would give 1
        assert np.abs(marks[3:-3] - 0.707).max() < 0.04  # its strength is marked instead, and evenly


def test_a_wave_that_the_pixels_hold_keeps_its_amplitude_and_place_and_is_not_marked():
    def wave(count):
        places = (np.arange(count) + 0.5) / count
        return 0.9 * np.cos(2 * np.pi * (15 * places[:, None] + 11 * places))

    drawing = shrunk(wave(730), (100, 100))
    assert np.abs(values_in(drawing) - wave(100))[5:-5, 5:-5].max() < 0.03
    assert drawing.lost is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("samples", [150, 300, 600, 2000])
def test_a_fine_event_never_vanishes(samples, sign):
    for wavelet in ([1], [-0.5, 1, -0.5], [1, -1] * 2):
        for start in range(samples // 2, samples // 2 + 3):
            section = np.zeros((samples, 20))
            section[start : start + len(wavelet)] = sign * np.array(wavelet)[:, None]
            drawing = shrunk(section, (100, 100))
            marks = drawing.lost.pixels / 255 if drawing.lost else np.zeros((1, 1))
            assert max(np.abs(values_in(drawing)).max(), marks.max()) > 0.1
            assert not marks[: len(marks) // 3].any()


@pytest.mark.parametrize("scale", [1, 1e-30, 1e30])
def test_neither_tiles_nor_the_size_of_the_samples_change_the_picture(scale, monkeypatch):
    cube = noise(Axis(400), Axis(300))
    whole = scene_of(cube, frame=(50, 60), levels=UNIT).drawings[0]
    monkeypatch.setattr(cuts, "TILE_SAMPLES", 10_000)
    tiled = scene_of(cube * scale, frame=(50, 60), levels=Levels(-scale, scale)).drawings[0]
    for one, other in ((whole.image, tiled.image), (whole.lost, tiled.lost)):
        assert np.abs(one.pixels.astype(int) - other.pixels).max() <= 1


@pytest.mark.parametrize("frame", [(400, 400), (20, 15)])
def test_samples_that_are_not_finite_are_blank_and_do_not_spread(frame):
    samples = np.full((60, 80), 0.5, np.float32)
    samples[:20], samples[40, 40] = np.nan, np.inf
    scene = scene_of(samples, frame=frame, levels=UNIT)
    picture = values_in(scene.drawings[0])
    assert np.isnan(picture).mean() == pytest.approx(1 / 3, abs=0.001)
    assert np.nanmax(np.abs(picture - 0.5)) < 0.01
    assert "1601 samples" in scene.notes[0]


@pytest.mark.parametrize("style", ["image", "both"])
@pytest.mark.parametrize("shape", [(1,), (1, 5), (5, 1), (3, 1, 1), (900, 900)])
@pytest.mark.parametrize("value", [0, 1500, -2, np.nan, 3e38])
def test_constant_and_tiny_data_are_drawn_evenly(value, shape, style):
    scene = scene_of(np.full(shape, value, np.float32), style=style, frame=(50, 50))
    assert len(np.unique(scene.drawings[0].image.pixels)) == 1
    assert scene.drawings[0].lost is None


def test_the_clip_suits_seismic_data_velocities_and_sparse_spikes():
    assert scene_of(noise(Axis(500), Axis(500)), pclip=90).view.levels.high == pytest.approx(0.9, abs=0.01)
    velocity = scene_of(2000 + 500 * noise(TIME, DISTANCE)).view.levels
    assert (velocity.low, velocity.high) == pytest.approx((1500, 2500), abs=15)
    spikes = np.zeros((1000, 1000), np.float32)
    spikes[7, 7], spikes[9, 9] = 3, -1
    assert scene_of(spikes).view.levels == Levels(-3, 3)
    assert scene_of(0 * spikes).view.levels is None  # so that a later frame sets it


def test_files_share_one_clip_and_have_a_difference():
    first, second = noise(TIME, DISTANCE), 0.3 * noise(TIME, DISTANCE, seed=1)
    side = scene_of(first, second, mode="side").drawings
    blinked = scene_of(first, second, chosen=1).drawings[0]
    assert side[0].levels == side[1].levels == blinked.levels == scene_of(first).view.levels
    assert scene_of(first, second, chosen=1, clips_each=True).drawings[0].levels.high < 0.3
    difference = scene_of(first, second, mode="difference", chosen=1, levels=Levels(-2, 2)).drawings[0]
    assert np.abs(values_in(difference) - (first - second).data.T).max() < 0.01
    bytes_apart = scene_of(
        np.full((2, 2), 1, np.uint8), np.full((2, 2), 3, np.uint8), mode="difference", chosen=1, levels=Levels(-2, 2)
    )
    assert values_in(bytes_apart.drawings[0])[0, 0] == -2
    with pytest.raises(RsfError, match="not on the same axes"):
        scene_of(first, noise(TIME, replace(DISTANCE, o=0)), mode="difference", chosen=1)


def test_files_are_matched_by_coordinates_and_units():
    first = noise(TIME, DISTANCE, Axis(5, 0, 100, "Line", "m"))
    second = noise(TIME, Axis(10, 0.2, 0.01, "Distance", "km"), Axis(2, 0.3, -0.1, "Line", "km"))
    scene = scene_of(first, second, mode="side", cut=Cut().at(2, 2), levels=UNIT)
    assert scene.drawings[1].image.limits[1] == pytest.approx((195, 295))
    assert np.abs(values_in(scene.drawings[1]) - second.data[1].T).max() < 0.005
    assert scene_of(first, second, chosen=1).notes == ["cube2 has no samples here."]
    depth = noise(Axis(10, 0, 5, "Depth", "m"), DISTANCE)
    assert scene_of(first, depth, chosen=1).view.limits[0] == (-2.5, 47.5)
    assert "cube2 has axes in other units" in scene_of(first, depth, mode="side").notes[0]


def test_files_in_seconds_and_in_milliseconds_get_the_same_gain():
    times = Axis(50, 0.1, 0.004, "Time", "s"), Axis(50, 100, 4, "Time", "ms")
    cubes = tuple(Cube(np.ones((4, 50), np.float32), [time, Axis(4)]) for time in times)
    first, second = Painter(inputs_of(cubes)).scene(View(mode="side", tpow=2)).drawings
    np.testing.assert_allclose(first.judged, second.judged, rtol=1e-5)


def test_an_overlay_is_shown_where_its_mask_is_high():
    coarse = [Axis(4, 50, 100, "Time", "ms"), Axis(3, 150, 100, "Distance", "m")]
    velocity = Cube(1500 + 100 * np.arange(12, dtype=np.float32).reshape(3, 4), coarse)
    mask = Cube(np.float32([[1, 0.4, 0.6, 0], [0, 0, 0, 0], [1, 1, 1, np.nan]]), coarse)
    inputs = inputs_of((noise(TIME, DISTANCE),), overlay=velocity, mask=mask)
    scene = Painter(inputs).scene(View())
    assert np.array_equal(scene.overlay.image.colours[scene.overlay.image.pixels, 3], 127 * (mask.data.T > 0.5))
    assert np.ravel(scene.overlay.image.limits) == pytest.approx([0, 0.4, 100, 400])
    assert readout(inputs, scene, scene.drawings[0], 0.25, 150)[0].endswith("overlay 1700    mask 0.6")
    of_time = scene_of(noise(TIME, DISTANCE), overlay=velocity[0])
    assert of_time.overlay.image.limits[1] == (95, 395)


def test_wiggles_swing_with_the_samples_and_give_way_when_they_are_too_dense():
    cube = noise(TIME, DISTANCE)
    drawing = scene_of(cube, style="wiggles", levels=UNIT).drawings[0]
    lines, lobes = drawing.wiggles
    assert drawing.image is None
    assert lines["x"].reshape(30, 41)[:, :40] == pytest.approx(DISTANCE.values[:, None] + 7.5 * cube.data, abs=1e-4)
    assert lines["y"][:40] == pytest.approx(TIME.values)
    x, y = (lobes[key][: np.flatnonzero(np.isnan(lobes["x"]))[0]] for key in "xy")
    fine = np.linspace(0, TIME.last, 20_000)
    area = np.maximum(np.interp(fine, TIME.values, 7.5 * cube.data[0]), 0).mean() * TIME.last
    assert np.sum((x[1:] + x[:-1] - 200) / 2 * np.diff(y)) == pytest.approx(area, rel=1e-3)
    dense = scene_of(cube, style="wiggles", frame=(100, 100))
    assert dense.drawings[0].wiggles is None and dense.drawings[0].image and "too many" in dense.notes[0]


@pytest.mark.parametrize("time", [Axis(500, 0, 0.004, "Time", "s"), Axis(20_000, 0, 4, "Time", "ms")])
def test_a_box_has_the_spectrum_of_its_own_samples(time):
    seconds = 0.004 * np.arange(time.n)
    samples = np.stack([2 * np.sin(2 * np.pi * hertz * seconds) for hertz in (20, 20, 50, 50)])
    scene = scene_of(Cube(samples, [time, Axis(4)]), box=((0, time.last), (1.6, 3.4)))
    ((_, frequencies, amplitudes),) = scene.spectra
    assert frequencies[amplitudes.argmax()] == pytest.approx(50, abs=0.3)
    assert amplitudes.max() == pytest.approx(2, rel=0.3)
    assert amplitudes[np.abs(frequencies - 20).argmin()] < 0.01


def test_a_long_line_opens_on_its_first_traces():
    line = Cube(np.broadcast_to(np.float32(1), (50_000, 1000)))
    assert scene_of(line).drawings[0].window.counts == (1000, 1000)
