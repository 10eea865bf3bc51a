"""The entries of a shared folder, their pruning, and the comparison of inputs."""

import io
import os
import time
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Cube, read, write
from rsf_py.workflow.build.cache import entry, folder
from rsf_py.workflow.build.cache.comparison import sketch_of
from rsf_py.workflow.build.ledger import Restored
from tests.helpers import refused, succeed


def packed(outputs, place=Path()):
    entry.write(file := io.BytesIO(), "name", place, outputs, Restored(3.0, 2.0), {})
    return file.getvalue()


def test_any_damage_is_refused_and_leaves_nothing():
    write("a.rsf", Cube(np.arange(9, dtype=np.float32)))
    Path("b.txt").write_text("text")
    whole, random, outputs = packed(["a.rsf", "b.txt"]), np.random.default_rng(0), ["a.rsf", "b.txt"]
    (out := Path("out").absolute()).mkdir()
    for _ in range(300):
        at, spoilt = random.integers(len(whole) - 16), bytearray(whole)
        spoilt[at] ^= random.integers(1, 256)
        for content in (spoilt, whole[:at], whole[:at] + whole[at + 1 :]):
            with pytest.raises(entry.Unusable):
                entry.Entry(io.BytesIO(content), "name", outputs).restore(out)
            assert not os.listdir(out)
    entry.Entry(io.BytesIO(whole), "name", outputs).restore(out)
    assert all((out / name).read_bytes() == Path(name).read_bytes() for name in (*outputs, "a.rsf@"))


def test_an_entry_names_no_place_to_write():
    Path("in").mkdir()
    Path("other.txt").write_text("text")
    with pytest.raises(entry.Unusable, match="another step"):
        entry.Entry(io.BytesIO(packed(["../other.txt"], Path("in"))), "name", ["own.txt"])


def test_samples_follow_the_reader_s_data_path(monkeypatch):
    write("a.rsf", Cube(np.float32([1, 2])))
    content = packed(["a.rsf"])
    monkeypatch.setenv("DATAPATH", os.path.abspath("samples"))
    entry.Entry(io.BytesIO(content), "name", ["a.rsf"]).restore(Path("out").absolute())
    assert os.listdir("out") == ["a.rsf"] and list(read("out/a.rsf").data) == [1, 2]


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_a_sketch_passes_rounding_and_nothing_more(dtype):
    data = np.random.default_rng(1).standard_normal((40, 1000)).astype(dtype)

    def sketch(samples):
        write("a.rsf", Cube(samples.astype(dtype)))
        return sketch_of(Path("a.rsf"))

    one = data.copy()
    one[30, 7] += 0.1
    assert sketch(data).is_near(sketch(np.fft.ifft(np.fft.fft(data)).real))
    for other in (one, data * 1.0001, -data, data[::-1], data.reshape(1000, 40)):
        assert not sketch(data).is_near(sketch(other))
    assert sketch(data * np.nan) is None


def test_pruning_takes_the_least_recently_used_and_only_ours():
    names = [f"{number:040}-{0:040}.result" for number in range(5)]
    for age, name in enumerate(names):
        with folder.adding(Path("shared", name)) as file:
            file.write((entry.SIGNATURE if age < 4 else b"not ours").ljust(1000))
        os.utime(Path("shared", name), (time.time() - 86400 * age,) * 2)
    others = {"notes.txt", ".notes.txt.0.part", names[4]}
    for name in ("notes.txt", ".notes.txt.0.part", f".{names[0]}.0.part"):
        Path("shared", name).touch()
    assert succeed("rsf cache shared") == "shared holds 4 results (4 KB)\n"
    assert "removed 1 result " in succeed("rsf cache shared days=2.5")
    folder.note_use(Path("shared", names[2]))
    succeed("rsf cache shared size=2K")
    assert set(os.listdir("shared")) == {names[0], names[2], *others}
    with folder.adding(Path("shared", names[1])) as file:  # as a running build does
        file.write(entry.SIGNATURE)
        succeed("rsf cache shared size=0")
    assert set(os.listdir("shared")) == {names[1], *others}
    for words in ("", "absent", "shared size=5", "shared days=-1", "shared age=1"):
        assert refused(f"rsf cache {words}").startswith("rsf cache: ")
