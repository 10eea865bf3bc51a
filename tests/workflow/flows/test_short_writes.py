"""A write that falls short fails in one line, and leaves nothing that looks finished."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from rsf_py import RsfError
from rsf_py.cli import command
from rsf_py.formats.disk import standard_output
from tests.helpers import refused, run

COMMANDS = [
    "",
    "--version",
    "help --all",
    "help spike",
    "spike --help",
    "new paper",
    "spike n1=9",
    "spike n1=9 --out=stdout",
    "spike n1=9 | dd form=ascii --out=stdout",
    "spike n1=9 | attr",
    "spike n1=9 | disfil",
    "spike n1=9 | segywrite",
    "spike n1=9 | graph",
    "spike n1=9 | tee",
    "in a.rsf && in a.rsf",
    "segyread tape=l.sgy tfile=h.rsf hfile=text",
]


@pytest.fixture
def limit_output(monkeypatch):
    """Makes the file `out` standard output, which takes three bytes at a time, and only so many in all."""
    run("spike n1=20 n2=4", None, "a.rsf")
    run("segywrite", "a.rsf", "l.sgy")
    original, real_write = os.dup(1), os.write

    def limit(room):
        def write_little(descriptor, data):
            if descriptor == 1 and os.path.getsize("out") >= room:
                raise OSError(28, "No space left on device")
            return real_write(descriptor, data[:3] if descriptor == 1 else data)

        with open("out", "wb") as file:
            os.dup2(file.fileno(), 1)
        monkeypatch.setattr(os, "write", write_little)
        monkeypatch.setattr(sys, "stdout", sys.__stdout__)
        monkeypatch.setattr(sys, "stdin", None)

    yield limit
    os.dup2(original, 1)
    os.close(original)


def rsf(text):
    command._run([text] if "|" in text or "&&" in text else text.split())


@pytest.mark.parametrize("text", COMMANDS)
def test_standard_output_is_whole_or_empty(text, limit_output):
    limit_output(room=1 << 30)
    rsf(text.replace("paper", "other").replace("h.rsf", "g.rsf").replace("=text", "=more"))
    size = os.path.getsize("out")
    before = set(os.listdir()) - {"out@"}
    limit_output(room=size - 4)
    with pytest.raises(RsfError, match="standard output: No space left"):
        rsf(text)
    assert (os.path.getsize("out"), set(os.listdir()) - {"paper"}) == (0, before)


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "text",
    [
        "rsf help --all > /dev/full",
        "rsf attr < a.rsf >&-",
        "ulimit -f 8; rsf segywrite < a.rsf > out",
        "ulimit -f 16; python copy_it.py --out=stdout < a.rsf > out",
        "python copy_it.py < a.rsf > /dev/full",
    ],
)
def test_with_the_systems_own_limits(text, unbuffered):
    if "/dev/full" in text and not os.path.exists("/dev/full"):
        pytest.skip("there is no /dev/full")
    run("spike n1=1024 n2=4", None, "a.rsf")
    Path("copy_it.py").write_text("import rsf_py.m8r as m8r\nsource = m8r.Input()\nm8r.Output().write(source[:])")
    Path("out").touch()
    # Under the limit, Python would cut its own bytecode short, and then fail to import it ever after.
    assert "standard output" in refused(text, PYTHONUNBUFFERED=unbuffered, PYTHONDONTWRITEBYTECODE="1")
    assert not os.path.getsize("out")


def test_what_was_in_a_log_stays():
    assert "smooth" in refused("echo before > log; rsf 'spike n1=3 | attr && smooth < none.rsf' >> log")
    assert Path("log").read_text() == "before\n"


@pytest.mark.parametrize("is_read", [True, False])
def test_a_pipe_that_is_set_not_to_block(is_read, limit_output, monkeypatch):
    monkeypatch.setattr(sys, "stdout", sys.__stdout__)
    monkeypatch.setattr(standard_output, "_PATIENCE", 600 if is_read else 0)
    ours, theirs = os.pipe()
    os.set_blocking(theirs, False)
    os.dup2(theirs, 1)
    os.close(theirs)
    if is_read:
        reader = subprocess.Popen(["sh", "-c", "head -c 1000000 > got"], stdin=ours)
        standard_output.print_whole("x" * 1_000_000)
        assert (reader.wait(), os.path.getsize("got")) == (0, 1_000_000)
    else:
        with pytest.raises(RsfError, match="full pipe"):
            standard_output.print_whole("x" * 10_000_000)
    os.close(ours)


@pytest.mark.parametrize("rest", ["> folder", "| window f2=9 > c.rsf", "bfile=folder > c.rsf"])
def test_no_output_of_a_pipe_appears_unless_all_do(rest):
    run("spike n1=20 n2=4 | segywrite", None, "l.sgy")
    run("spike n1=1", None, "h.rsf")
    os.mkdir("folder")
    before = {path: path.read_bytes() for path in Path().glob("*") if path.is_file()}
    with pytest.raises(RsfError):
        run(f"segyread tape=l.sgy tfile=h.rsf hfile=text {rest}")
    assert {path: path.read_bytes() for path in Path().glob("*") if path.is_file()} == before


def test_nor_of_a_script():
    Path("two.py").write_text("""
import rsf_py.m8r as m8r
for name, count in ("a.rsf", 2), ("b.rsf", 1):
    target = m8r.Output(name)
    target.put("n1", 2)
    target.write([1.0] * count)
""")
    assert "1 samples were written" in refused("python two.py")
    assert os.listdir() == ["two.py"]
