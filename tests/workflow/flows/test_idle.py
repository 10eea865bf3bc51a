"""The warning of a parameter that can have no effect. tests/sweep/test_effects.py tries it on every program."""

import warnings
from dataclasses import dataclass
from typing import ClassVar

import pytest

from rsf_py import Cube, RsfWarning, program, sf, write
from rsf_py.core.conditions import OTHER_KEYS, not_with, only_with
from rsf_py.madagascar.programs.defaults import MADAGASCAR_DEFAULTS
from rsf_py.programs.calling.call import bind
from rsf_py.programs.catalogue import all_programs
from rsf_py.programs.definition.idle import conditions_of, idle_parameters
from rsf_py.programs.definition.program import collecting
from tests.helpers import run, shell, write_paper

SECTION = "spike n1=20 n2=4 k1=5"


def said(flow):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        name, *words = flow.split()
        getattr(sf, name)(run(SECTION), **dict(word.split("=", 1) for word in words))
    return [str(each.message) for each in caught]


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        ("dd line=3", "line= has no effect: it is used only with form=ascii"),
        ("attr lval=1 want=rms", "lval= has no effect: it is used only with want=all or want=norm"),
        ("grey pclip=90 clip=1", "pclip= has no effect: it is overridden by clip="),
        ("grey clip=3 minval=0 maxval=1", "clip= has no effect: it is overridden by minval= and maxval="),
        ("grey title=A wanttitle=n", "title= has no effect: it is not used with wanttitle=n"),
        ("scale pclip=90", "pclip= has no effect: it is used only with axis= above 0"),
        ("window f2=1 min2=0.2 min1=0.02", "min2= has no effect: it is overridden by f2="),
        ("spike d3=5", "d3= has no effect: it is used only with n3=, or an input that has axis 3"),
    ],
)
def test_the_line_names_the_parameter_and_the_cause(flow, message):
    assert said(flow) == [message]


@pytest.mark.parametrize(
    "flow",
    [
        "dd line=8",
        "grey pclip=99 clip=1",
        "grey title= wanttitle=n",
        "grey bias=2 clip=1 minval=1 maxval=3",
        "grey allpos=y minval=0 maxval=3",
        "scale rscale=2 dscale=2",
        "scale rscale=0 dscale=2",
        "wiggle xmin=0 min2=0",
        "window f1=5 min1=0.02 n1=6 max1=0.04",
        "pad end1=4 n1=24",
        "spike label=Pressure d2=5 p3=0",
    ],
)
def test_a_default_or_the_value_in_effect_gets_no_warning(flow):
    assert said(flow) == []


def test_a_file_that_a_formula_does_not_name_may_still_give_the_axes_or_the_type():
    cube = run(SECTION)
    assert sf.math(output="x1", like=cube).axes == cube.axes
    assert sf.math(cube, output="input", other=sf.rtoc(cube)).data.dtype.kind == "c"
    with pytest.warns(RsfWarning, match="other= has no effect"):
        sf.math(cube, output="input", other=cube)


def test_the_shell_warns_once_for_each_call_and_reads_parameter_files():
    write("in.rsf", run(SECTION))
    done = shell("echo line=3 > dd.par; rsf 'dd par=dd.par | dd line=4' < in.rsf > out.rsf")
    assert done.returncode == 0
    assert done.stderr.splitlines() == ["dd: warning: line= has no effect: it is used only with form=ascii"] * 2


def test_a_build_warns_when_a_rule_runs_and_of_a_habit_in_its_plots_only_once():
    write_paper(
        f'Flow("a", None, "{SECTION} | scale pclip=90")\n'
        'for name in "bcd":\n    Plot(name, "a", "grey pclip=100 clip=1")'
    )
    first, second = (shell("scons -Q -j1 b.plot c.plot d.plot") for _ in range(2))
    assert first.returncode == 0
    assert [line.split("= ")[0] for line in first.stderr.splitlines()] == [
        "scale: warning: pclip",
        "grey: warning: pclip",
    ]
    assert second.stderr == ""


@pytest.mark.parametrize(
    ("name", "words"), [("contour", "c=1,2"), ("mutter", "offset=x.rsf"), ("nmo", "velocity=v.rsf tfile=h.rsf")]
)
def test_madagascars_defaults_which_its_projects_get_untyped_bring_no_warning(name, words):
    call = bind(all_programs()[name], [*MADAGASCAR_DEFAULTS[name], *words.split()])
    assert call.idle_warnings([None], {}) == []


@dataclass(frozen=True)
class Taper:
    taper: bool = False
    length: int = 3

    conditions: ClassVar = (only_with("length", "taper=y"),)


@dataclass(frozen=True)
class Edges(Taper):
    both: bool = True

    conditions: ClassVar = (not_with("both", "length=0"),)


def test_a_group_inherits_the_conditions_of_its_base(tmp_path):
    with collecting(tmp_path / "programs.py") as programs:

        @program
        def trim(data: Cube, *, edges: Edges = Edges()) -> Cube:
            return data

    assert list(dict(idle_parameters(programs["trim"], {"length": 0, "both": False}, (), None))) == ["length", "both"]


def test_a_case_that_is_no_typed_word_is_refused():
    with pytest.raises(ValueError, match="not made of words"):
        only_with("length", "taper")


@pytest.mark.parametrize("name", sorted(all_programs()))
def test_conditions_name_only_what_the_program_has(name):
    signature = (each := all_programs()[name]).signature
    for condition in conditions_of(each):
        assert set(condition.names) <= {*signature.parameters, *[OTHER_KEYS] * bool(signature.rest)}
        mentioned = {word for case in condition.cases for word in case.names}
        assert signature.rest or mentioned <= {*signature.parameters, *signature.outputs}
