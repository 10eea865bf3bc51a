"""The viewer reads just what it shows of RSF and SEG-Y files, and follows them as they change."""

import os
from pathlib import Path

import numpy as np
import pytest

import rsf_py
from rsf_py import Axis, Cube, RsfError
from rsf_py.view import sources, tapes
from rsf_py.view.cuts import Cut
from rsf_py.view.gathers import gather_after
from rsf_py.view.readout import readout
from rsf_py.view.scenes import Painter, View
from rsf_py.view.showing import inputs_of
from rsf_py.view.watching import Watched
from tests.helpers import run
from tests.tapes import write_segy

SAMPLES = np.random.default_rng(0).integers(1, 100, (5, 6, 70)).astype(np.float32)
BOXES = [
    (slice(0, 70), slice(0, 6), slice(2, 3)),
    (slice(3, 40), slice(4, 5), slice(1, 5)),
    (slice(33, 34), slice(0, 6), slice(0, 5)),
    (slice(34, 35), slice(1, 4), slice(2, 5)),
    (slice(69, 70), slice(5, 6), slice(4, 5)),
]


def assert_reads(source, wanted):
    assert [axis.n for axis in source.axes] == list(wanted.shape[::-1])
    for box in BOXES:
        source.prepare(box, sources.no_tick)
        assert np.array_equal(source.read(box), wanted[box[::-1]])


def write_volume(path, order=slice(None)):
    lines, crosslines = np.divmod(np.arange(30)[order], 6)
    write_segy(path, SAMPLES.reshape(30, 70)[order], iline=100 + 2 * lines, xline=50 - crosslines)


@pytest.fixture
def bytes_read(monkeypatch):
    counts, read = [], os.preadv
    monkeypatch.setattr(os, "preadv", lambda *arguments: counts.append(count := read(*arguments)) or count)
    return counts


@pytest.mark.parametrize("gap", [0, 1 << 14])
@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    "form", ["native_float", "xdr_float", "xdr_short", "native_uchar", "native_double", "xdr_complex", "native_long"]
)
def test_every_kind_of_rsf_file(form, packed, gap, monkeypatch):
    monkeypatch.setattr(sources, "READ_BYTES", 1500)
    monkeypatch.setattr(sources, "_CHEAP_GAP", gap)
    order, kind = form.split("_")
    wanted = SAMPLES * (1 + 2j) if kind == "complex" else SAMPLES
    raw = wanted.astype("=>"[order == "xdr"] + rsf_py.formats.rsf.TYPES[kind]).tobytes()
    header = f"n1=70 n2=6 n3=5 data_format={form} in={'stdin' if packed else 'a.bin'}\n".encode()
    Path("a.rsf").write_bytes(header + (b"\x0c\x0c\x04" + raw) * packed)
    Path("a.bin").write_bytes(b"" if packed else raw)
    assert_reads(Watched(Path("a.rsf")).source, wanted)


def test_threads_share_a_long_pass_and_its_failure(monkeypatch):
    monkeypatch.setenv("RSF_THREADS", "3")
    for name, value in {"READ_BYTES": 1, "_READS_A_TICK": 7, "_READS_A_THREAD": 2}.items():
        monkeypatch.setattr(sources, name, value)
    rsf_py.write("a.rsf", SAMPLES)
    write_volume("a.sgy")
    for name, samples in (("a.rsf", "a.rsf@"), ("a.sgy", "a.sgy")):
        assert_reads(Watched(Path(name)).source, SAMPLES)
        source = Watched(Path(name)).source  # which has kept no slices
        os.truncate(samples, 5000)
        with pytest.raises(RsfError, match=f"^{name}: it became shorter"):
            source.read(tuple(slice(0, axis.n) for axis in source.axes))


def test_a_typed_file():
    Path("a.rsf").write_text("n1=70 n2=6 n3=5 data_format=ascii_float in=a.txt")
    np.savetxt("a.txt", SAMPLES.ravel())
    assert_reads(Watched(Path("a.rsf")).source, SAMPLES)


def test_only_the_samples_in_view_are_read_and_only_once(bytes_read):
    rsf_py.write("a.rsf", np.ones((40, 50, 60), np.float32))
    painter = Painter(inputs_of(("a.rsf",)))
    painter.scene(View(Cut().at(2, 7), limits=((0, 59), (10, 19))))
    painter.scene(View(Cut().at(2, 7), limits=((0, 59), (10, 19)), pclip=90, color="seismic"))
    assert sum(bytes_read) == 10 * 60 * 4
    bytes_read.clear()
    for sample in range(60):
        painter.scene(View(Cut(1, 2).at(0, sample)))
    assert sum(bytes_read) == 40 * 50 * 60 * 4  # all time slices come from one pass


@pytest.mark.parametrize("scanned_bytes", [0, 1 << 20])
def test_a_stacked_volume_is_a_cube_with_its_headers(scanned_bytes, monkeypatch):
    monkeypatch.setattr(tapes, "SCANNED_BYTES", scanned_bytes)
    write_volume("volume")  # known by its bytes, and not by its name
    inputs = inputs_of(("volume",))
    source = inputs.files[0].source
    assert_reads(source, SAMPLES)
    assert source.axes == tuple(run("segyread tape=volume axes=numbers").axes)
    scene = Painter(inputs).scene(View(Cut().at(2, 3)))
    position, keys = readout(inputs, scene, scene.drawings[0], 0.04, 48)
    assert position.split() == f"Time 0.04 s Crossline 48 Inline 106 Value {SAMPLES[3, 2, 10]:g}".split()
    assert keys.startswith("iline=106  xline=48")


def test_a_volume_with_missing_traces_has_zeros_there():
    write_volume("a.sgy", np.delete(np.arange(30), [7, 16]))
    wanted = SAMPLES.copy()
    wanted[1, 1] = wanted[2, 4] = 0
    assert_reads(Watched(Path("a.sgy")).source, wanted)


def test_a_large_volume_with_two_traces_swapped_is_not_misread(monkeypatch):
    monkeypatch.setattr(tapes, "SCANNED_BYTES", 0)
    monkeypatch.setattr(tapes, "_TRIED_TRACES", 0)
    write_volume("a.sgy", np.r_[0:14, 15, 14, 16:30])
    watched = Watched(Path("a.sgy"))
    with pytest.raises(RsfError, match="not in the order"):
        watched.source.read(BOXES[0])
    watched.poll()
    assert_reads(watched.source, SAMPLES)


@pytest.mark.parametrize(
    ("writing", "name"), [("segywrite format=1", "a.sgy"), ("segywrite format=3", "a.SEGY"), ("suwrite", "a.su")]
)
def test_tapes_in_other_formats(writing, name):
    run(writing, Cube(SAMPLES.reshape(30, 70), [Axis(70, 0, 0.004), Axis(30)]), name)
    source = Watched(Path(name)).source
    assert np.array_equal(source.read((slice(5, 60), slice(3, 20))), SAMPLES.reshape(30, 70)[3:20, 5:60])


def test_the_headers_of_an_rsf_file_come_from_tfile():
    write_segy("a.sgy", SAMPLES.reshape(30, 70), offset=25 * np.arange(30), fldr=7)
    run("segyread tape=a.sgy tfile=h.rsf | put n2=6 n3=5")
    inputs = inputs_of(("out.rsf",), tfile="h.rsf")
    scene = Painter(inputs).scene(View(Cut().at(2, 2)))
    assert readout(inputs, scene, scene.drawings[0], 0, 3)[1].startswith("fldr=7  offset=375")
    assert readout(inputs, scene, scene.drawings[0], 0, 30) == ("", "")


def test_gathers_of_any_size_are_found():
    sizes = [1, 2, 3, 1, 64, 17, 5]
    keys, ends = np.repeat(np.arange(7), sizes), np.r_[0, np.cumsum(sizes)]
    for trace, key in enumerate(keys):
        for steps in (-10, -1, 0, 1, 2):
            wanted = np.clip(key + steps, 0, 6)
            assert gather_after(keys.item, len(keys), trace, steps) == slice(*ends[wanted : wanted + 2])
    assert gather_after(keys.item, len(keys), 90, 1, wraps=True) == slice(0, 1)


def test_a_file_is_followed_through_a_rebuild():
    def first_sample():
        return watched.source.read((slice(0, 1), slice(0, 1))).item()

    def settle():
        watched.poll()
        watched.poll()

    rsf_py.write("a.rsf", np.ones((4, 5), np.float32))
    watched = Watched(Path("a.rsf"))
    Path("a.rsf").unlink()
    settle()
    assert "a.rsf: No such file" in watched.trouble and first_sample() == 1
    Path("a.rsf").touch()  # as the shell's > leaves it while a program runs
    settle()
    assert "empty" in watched.trouble
    rsf_py.write("a.rsf", np.full((6, 5), 2, np.float32))
    watched.poll()
    assert first_sample() == 1  # it may still be changing
    watched.poll()
    assert (watched.trouble, first_sample(), watched.source.axes[1].n) == ("", 2, 6)
    os.truncate("a.rsf@", 0)  # this would kill a process that had mapped the file
    with pytest.raises(RsfError, match=r"a.rsf: it became shorter"):
        first_sample()
    settle()
    assert "120 bytes short" in watched.trouble
    Path("a.rsf@").write_bytes(np.full(30, 3, np.float32).tobytes())
    settle()
    assert (watched.trouble, first_sample()) == ("", 3)
