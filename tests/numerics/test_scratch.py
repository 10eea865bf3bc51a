import os
from types import SimpleNamespace

import numpy as np
import pytest

from rsf_py.core.errors import RsfError
from rsf_py.numerics import scratch
from rsf_py.numerics.scratch import ScratchArray

INDICES = [
    np.s_[:], np.s_[3], np.s_[2:5], np.s_[:, 1], np.s_[4, 1:3], np.s_[::-2, :3], np.s_[5:5], np.s_[6, 4],
    np.s_[np.array([6, 0, 1]), 2], np.s_[np.array([[1], [4]]), np.array([4, 0, 1])],
]  # fmt: skip


@pytest.fixture(autouse=True)
def tiny_slabs(monkeypatch):
    monkeypatch.setenv("RSF_SLAB_BYTES", "16")


def test_an_array_in_a_file_is_indexed_as_one_in_memory():
    stored, wanted, random = ScratchArray(7, 5, 2, 3), np.zeros((7, 5, 2, 3), np.float32), np.random.default_rng(0)
    assert stored._file
    for index in INDICES[::-1]:
        stored[index] = wanted[index] = random.normal(size=wanted[index].shape)
        for other in INDICES:
            np.testing.assert_array_equal(stored[other], wanted[other], strict=True)


def test_memory_is_tried_when_the_disk_is_full(monkeypatch):
    monkeypatch.setattr(os, "fstatvfs", lambda file: SimpleNamespace(f_bavail=0, f_frsize=4096))
    assert not ScratchArray(7, 5, 6)._file
    with pytest.raises(RsfError, match=r"not enough memory: .* scratch folder has no room"):
        ScratchArray(10**5, 10**5, 10**3)


def test_slices_cover_everything_once():
    assert scratch.slices(5, 8) == [slice(0, 2), slice(2, 4), slice(4, 5)]
    assert scratch.slices(2, 100) == [slice(0, 1), slice(1, 2)]
