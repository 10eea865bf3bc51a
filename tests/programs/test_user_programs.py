"""A user's own programs: what they print, several results, and their help."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import rsf_py
from rsf_py.programs.definition.docstrings import parse_docstring
from tests.helpers import built, refused, shell, succeed, write_paper

PROGRAMS = '''
import ctypes, os, sys
from typing import NamedTuple
from rsf_py import Cube, Parts, program, sf
from rsf_py.plot.picture import Picture

print("said on loading")

@program(parts=Parts(2))
def talk(data: Cube) -> Cube:
    print("said by Python n3=7")
    print("said to the original", file=sys.__stdout__)
    ctypes.CDLL(None).puts(b"said by C")
    os.system("echo said by a child")
    return data.with_samples(data.data + 1)

@program
def report(data: Cube) -> None:
    print("the report")

class Results(NamedTuple):
    model: Cube
    residual: Cube
    picture: Picture
    count: int

@program
def solve(data: Cube, *, damping: float = 0.5, a: int = 1, b: int = 2, plain: bool = False) -> Results:
    """
    Fit a model.

    Parameters
    ----------
    data : Cube
        The data.
    damping : float, optional
        Weight of the model norm.

        It has no unit.
    a, b : int
        Two counts.
    plain: bool, default: False
        Return a plain tuple.

    Returns
    -------
    model : Cube
        The fit.
    residual : Cube
        What is left.
    damping : float
        Not the parameter.

    Examples
    --------
    >>> solve(data)

    Notes
    -----
    It is linear.
    """
    print("said while solving")
    results = data.with_samples(data.data * damping), data.with_samples(data.data * (1 - damping)), sf.graph(data), 3
    return results if plain else Results(*results)

@program
def pair(data: Cube) -> tuple[Cube, Cube]:
    return data, data

@program
def undeclared(data: Cube) -> Cube:
    return data, data

@program
def short(data: Cube) -> Results:
    return data
'''
RSF = "rsf --programs programs.py"


@pytest.fixture(autouse=True)
def files():
    Path("programs.py").write_text(PROGRAMS)
    rsf_py.write("a.rsf", rsf_py.Cube(np.ones(10, "f"), [rsf_py.Axis(10)]))


@pytest.mark.parametrize("ending", ["> b.rsf", "--out=stdout > b.rsf", "| cat > b.rsf"])
def test_what_is_printed_goes_to_standard_error(ending):
    done = shell(f"{RSF} talk < a.rsf {ending}")
    assert (done.returncode, done.stderr.count("said")) == (0, 5)
    assert b"said" not in Path("b.rsf").read_bytes()
    assert rsf_py.read("b.rsf").data.tolist() == [2] * 10


def test_printing_on_threads_stays_out_of_a_pipe():
    done = shell(f"{RSF} 'spike n1=1000 n2=20000 | talk' | cat > b.rsf", RSF_THREADS="3")
    assert done.returncode == 0
    assert done.stderr.count("said by C") > 3  # so it was streamed
    assert b"said" not in Path("b.rsf").read_bytes()
    assert (rsf_py.read("b.rsf").data == 2).all()


def test_a_program_without_a_result_prints_its_output():
    assert succeed(f"{RSF} report < a.rsf") == "the report\n"


@pytest.mark.parametrize("plain", "ny")
def test_several_results_from_the_shell(plain):
    succeed(f"{RSF} solve damping=0.25 plain={plain} residual=r.rsf picture=p.gif < a.rsf > m.rsf")
    assert (rsf_py.read("m.rsf").data[0], rsf_py.read("r.rsf").data[0]) == (0.25, 0.75)
    with Image.open("p.gif") as image:
        assert image.format == "GIF"


def test_several_results_and_printing_in_a_build():
    write_paper('Flow("m r", "a", "solve damping=0.25 residual=${TARGETS[1]}")')
    done = shell("scons -Q m.rsf")
    assert done.returncode == 0
    assert "said while solving" in done.stderr
    assert "said" not in done.stdout
    assert (rsf_py.read("m.rsf").data[0], rsf_py.read("r.rsf").data[0]) == (0.25, 0.75)
    assert built("r.rsf") == []


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        ("pair", "class Results(NamedTuple)"),
        ("undeclared", "class Results(NamedTuple)"),
        ("short", "the 4 results"),
        ("solve count=c.txt", "count= cannot be written"),
    ],
)
def test_results_that_cannot_be_written_get_one_line(call, advice):
    Path("programs.py").write_text(PROGRAMS.replace('print("said', 'str("said').replace(", file=sys.__stdout__", ""))
    assert advice in refused(f"{RSF} {call} < a.rsf > b.rsf")


def test_help_shows_numpy_style_docs():
    text = " ".join(succeed(f"{RSF} help solve pair").split())
    for shown in (
        "damping=0.5 (number) Weight of the model norm. It has no unit.",
        "a=1 (integer) Two counts.",
        "b=2 (integer) Two counts.",
        "plain=n (y/n) Return a plain tuple.",
        "residual= (output file) What is left.",
        "Notes: It is linear.",
        "For example: >>> solve(data) rsf pair",
    ):
        assert shown in text


@given(
    st.dictionaries(st.from_regex(r"[a-z]\w{0,5}", fullmatch=True), st.sampled_from(["One.", "A: b, c."]), min_size=1),
    st.sampled_from(["", " : float", ": int, optional", " : {'a', 'b'}, default: 'a'"]),
    st.permutations(["Parameters", "Returns", "Notes", "Examples"]),
)
def test_parameter_docs_do_not_depend_on_types_or_on_the_order_of_sections(docs, kind, headings):
    def function():
        pass

    entries = "".join(f"{name}{kind}\n    {text}\n" for name, text in docs.items())
    sections = (f"{h}\n{'-' * len(h)}\n{entries if h == 'Parameters' else entries.replace('.', '!')}" for h in headings)
    function.__doc__ = "Summary.\n\n" + "\n".join(sections)
    assert parse_docstring(function).parameters == docs
