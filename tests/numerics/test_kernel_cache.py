"""However a write of the kernel cache goes, no old kernel is used."""

import errno
import importlib.util
import os
import sys
import time
from pathlib import Path

import pytest

from rsf_py._kernels.jit import store


@pytest.fixture
def load(monkeypatch):
    """A user's kernel, as a new process would get it. An edit of the number leaves its bytecode as it was."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("home").absolute()))

    def load(number):
        path = Path("kernels.py").absolute()
        path.write_text(f"from rsf_py._kernels.jit import kernel\n@kernel\ndef go(x): return x + {number}\n")
        monkeypatch.setattr(store, "_IMPORTED_AT", time.time_ns())
        module = importlib.util.module_from_spec(importlib.util.spec_from_file_location("kernels", path))
        monkeypatch.setitem(sys.modules, "kernels", module)
        exec(compile(path.read_text(), path, "exec"), module.__dict__)
        return module.go

    return load


@pytest.mark.parametrize("failing", ["write_bytes", "replace"])
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_failed_write(load, monkeypatch, failing, error):
    def fail(*arguments):
        raise error

    assert load(1)(0) == 1
    with monkeypatch.context() as patch:
        patch.setattr(Path, failing, fail)
        try:
            assert load(2)(0) == 2
        except KeyboardInterrupt:
            assert isinstance(error, KeyboardInterrupt)
    assert load(2)(0) == 2
    again = load(2)
    assert (again(0), again.loaded_from_disk) == (2, 1)
    assert [path.suffix for path in Path("__pycache__").iterdir()] == [".kernel"]


def test_two_processes_that_take_the_same_file_name(load):
    go = load(1)
    go(0), go(0.5)
    os.replace(*Path("__pycache__").glob("*.kernel"))
    assert (load(1)(0.5), repr(load(1)(0))) == (1.5, "1")


def test_no_damaged_byte_is_run(load):
    load(1)(0)
    (path,) = Path("__pycache__").glob("*.kernel")
    whole, go = path.read_bytes(), load(1)
    assert store.find(go.function, "tuple(int64)")
    for place in range(0, len(whole), 37):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]):
            path.write_bytes(damaged)
            assert store.find(go.function, "tuple(int64)") is None


def test_a_file_that_is_edited_after_its_import_keeps_nothing(load):
    old = load(1)
    time.sleep(0.02)  # the file system's clock is coarse
    Path("kernels.py").write_text(Path("kernels.py").read_text().replace("1", "2"))
    assert (old(0), load(2)(0)) == (1, 2)


def test_another_processor_compiles_its_own(load, monkeypatch):
    load(1)(0)
    monkeypatch.setattr(store, "_processor", lambda: ["flags: fewer"])
    monkeypatch.setattr(store, "_toolchain", store._toolchain.__wrapped__)
    go = load(1)
    assert (go(0), go.loaded_from_disk) == (1, 0)


def test_the_home_folder_serves_where_the_code_cannot_be_written_to(load):
    Path("__pycache__").touch()
    load(1)(0)
    again = load(1)
    assert (again(0), again.loaded_from_disk, len(list(Path("home").rglob("*.kernel")))) == (1, 1, 1)
