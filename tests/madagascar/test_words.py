"""Madagascar's command lines, as our programs get them."""

import shlex
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf_py.core.errors import RsfError
from rsf_py.madagascar import flows, plots
from rsf_py.madagascar.dialect import AsInMadagascar
from rsf_py.madagascar.ignored import Ignored
from rsf_py.madagascar.matching.table import _OF_PICTURES, match_of
from rsf_py.madagascar.plots import PLOTS
from rsf_py.madagascar.programs import documented
from rsf_py.madagascar.programs.equivalents import EQUIVALENTS
from rsf_py.madagascar.words import Translation
from rsf_py.programs.calling.call import Call
from rsf_py.programs.catalogue import our_program
from rsf_py.workflow.flows.stages import parse_flow, stages_of
from rsf_py.workflow.flows.words import split_flow


@pytest.fixture(autouse=True)
def no_madagascar(monkeypatch):
    monkeypatch.delenv("RSFROOT", raising=False)
    monkeypatch.setenv("PATH", "/usr/bin:/bin")


def read(flow, prefix="sf", programs="madagascar"):
    dialect = AsInMadagascar(programs)
    files = {"SOURCES": ["a.rsf", "lib/b.exe"], "TARGETS": ["c.rsf"]}
    text = flows.translated_flow(flow, files["SOURCES"], files["TARGETS"], prefix, dialect)
    stages = stages_of(parse_flow(text, files, early=True, dialect=dialect))
    return " | ".join(stage.text if isinstance(stage, Call) else f"[{stage.title}]" for stage in stages)


def install(name, text=""):
    Path("root/bin").mkdir(parents=True, exist_ok=True)
    Path("root/bin", name).write_text(f"#!/bin/sh\n{text}\n")
    Path("root/bin", name).chmod(0o755)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("spike nsp1 n1=10 nn2=4 verb=y", "spike n1=10"),
        ("spike n1=10.5 d1=2s n2= k1=3.5,", "spike n1=10 d1=2 k1=3"),
        ("bandpass fhi=20 phase=yep | fft1 inv=True", "bandpass fhi=20 phase=y | fft1 inv=n"),
        ("math title=A v=v.rsf w=w label=B output=w", "math v=v.rsf w=w label=B output=w"),
        ("noise snr=2 seed=1", "noise seed=1"),  # only ours has snr=
        ("rsf noise snr=2", "noise snr=2"),
        ("nmo velocity=v.rsf", "nmo mute=12 CDPtype=0 velocity=v.rsf"),
        ("sfnmo mute=3 velocity=v.rsf", "nmo CDPtype=0 mute=3 velocity=v.rsf"),
        ("window n1=3 label1='Two words' > w.rsf", "window n1=3 | put label1='Two words'"),
        ("merge axis=2 ${SOURCES[0:1]} | | real |", "cat space=y axis=2 a.rsf | real"),
        ("grey minval=0 clip=0 labelsz=3 xll=2 gpow=0", "grey minval=0 xll=2 gpow=0"),
        (r'graph title="P(\F10 w\F3 ,k\s60 \_x\^\s100 )"', "graph title=P(ω,k_x)"),
    ],
)
def test_our_program_gets_what_madagascars_would_use(typed, meant):
    assert read(typed) == meant


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("grey transp=0 min1=1 screenht=3 screenwd=12 xll=2", "grey transp=n min1=1 screenratio=0.25"),
        ("grey minval=0 maxval=9 clip=2 color=q", "grey clip=2"),
        ("wiggle clip=0 polyneg=n plotcol=12 grid1=y grid2=y", "wiggle grid=y"),
        ("contour c0=1", "contour allpos=y c0=1 nc=50"),
        ("graph wantaxis1= grid1=", "graph"),
        ("byte bar=bar.rsf title=A | cubeplot bar=bar.rsf pclip=5 frame1=2", "byte | grey3 frame1=2"),
    ],
)
def test_our_unmatched_plots_get_only_the_words_that_they_can_draw(typed, meant):
    assert read(typed, programs="rsf") == meant


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("dd ibm=y junk=1", "[sfdd (for ibm=)]"),
        ("graph depth=z.rsf", "[sfgraph (for depth=)]"),
        ("segyread tape=t.sgy unheard=1", "[sfsegyread (for unheard=)]"),  # whose parameters we do not know
        ("spike n1=4 d1=abc", "[sfspike (for d1=abc)]"),
        ("put n1=`sfget n1 parform=n`", "[sfput]"),
        ("headercut", "[sfheadercut (for such call: mask= is required)]"),
        ("rtm", "[sfrtm]"),
    ],
)
def test_what_madagascar_may_use_is_never_dropped(typed, meant):
    assert read(typed) == meant


def test_an_installed_madagascar_computes_every_stage_as_it_is_written(monkeypatch):
    for name in EQUIVALENTS | {"merge"}:
        install(f"sf{name}")
    monkeypatch.setenv("RSFROOT", str(Path("root").absolute()))
    for name in EQUIVALENTS - set(plots.PLOTS) - {"cp", "mv", "rm"} | {"merge"}:
        assert read(f"{name} label1=A") == read(f"sf{name} label1=A") == f"[sf{name}]"
    assert read("rm a.rsf") == "[sfrm]"
    assert read("rsf clip clip=1 | percentiles | grey") == "clip clip=1 | percentiles | grey"


@pytest.mark.parametrize("programs", ["ours", "rsf"])
def test_ours_run_on_request_unless_the_installed_version_has_an_option_that_they_lack(monkeypatch, programs):
    install("sfclip")
    install("sfdoc", "echo sfclip clip= newer=0")
    monkeypatch.setenv("RSFROOT", str(Path("root").absolute()))
    assert read("clip clip=1 junk=2", programs=programs) == "clip clip=1"
    assert read("clip clip=1 newer=1", programs=programs) == "[sfclip (for newer=)]"


def test_a_shared_par_file_may_hold_other_programs_keys():
    Path("all.par").write_text("n1=7 clip=2\n")
    (call,) = stages_of(parse_flow("spike n1=3 par=all.par", early=True, dialect=AsInMadagascar()))
    assert (call.values, call.ignored) == ({"n": {1: 7}}, ["clip"])
    with pytest.raises(RsfError, match="unknown parameter clip="):
        parse_flow("spike par=all.par", early=True)


def test_without_the_prefix_commands_are_the_systems_and_files_have_attributes():
    assert read("cat a.txt", prefix="") == "[command]"
    assert read("sort", prefix="vp") == "[vpsort]"
    assert (
        flows.translated_flow(
            "${SOURCES[1].abspath} ${TARGET.base}", ["a", "lib/b.exe"], ["c.rsf"], "sf", AsInMadagascar()
        )
        == "./lib/b.exe c"
    )


def test_the_report_tells_their_slips_from_what_we_cannot_do():
    ignored = Ignored("SConstruct:3")
    Translation(our_program("smooth"), ["rct1=3", "rect2=2x"], ignored)
    Translation(our_program("grey"), ["labelsz=3", "title=A"], ignored)
    Translation(our_program("pick"), [], ignored, is_matched=False)
    assert ignored.report() == [
        "ignored, as in Madagascar: smooth rct1= (SConstruct:3), smooth rect2=2x (read as 2) (SConstruct:3)",
        "no effect here: labelsz=",
        "with programs=rsf, these may differ from Madagascar's: pick",
    ]


def test_few_shared_programs_have_parameters_that_we_do_not_know():
    unknown = {name for name in EQUIVALENTS - set(plots.PLOTS) if documented.takes(name, "x") is None}
    assert unknown == set(
        "cp mv rm math put headerattr headermath segyheader segyread segywrite suread suwrite".split()
    )


@given(st.text("ab =$'\"\\|<>){}*;", min_size=1, max_size=8))
def test_a_word_that_is_written_again_stays_the_same(value):
    flow = flows.translated_flow(f"cubeplot {shlex.quote(f'title={value}')}", [], [], "sf", AsInMadagascar())
    assert split_flow(flow)[0].words == ["grey3", " ".join(f"title={value}|".split())[:-1]]


@pytest.mark.parametrize(
    ("flow", "prefix", "files"),
    [
        ("cat ${SOURCES[1:-1]}", "sf", "b c d"),
        ("cat ${SOURCES[:-2]} | sfwindow", "sf", "a b c d"),
        ("cat ${SOURCES[1:-3]} | ./own", "sf", "b"),
        ("conjgrad smooth ${SOURCES[2:-3]}", "sf", "c"),
        ("echo ${SOURCES[1:-1]}", "sf", "b c"),
        ("cat ${SOURCES[1:-1]}", "", "b c"),
    ],
)
def test_a_slice_from_the_end_counts_the_programs_that_madagascar_adds_to_the_sources(flow, prefix, files):
    text = flows.translated_flow(flow, list("abcd"), ["t"], prefix, AsInMadagascar())
    words = split_flow(text, {"SOURCES": list("abcd")})[0].words
    assert [word for word in words if len(word) == 1] == files.split()


def test_the_entries_of_pictures_are_all_in_the_modules_that_are_loaded_for_them():
    match_of("spike")
    for name in (*PLOTS, "Overlay"):
        for entry in filter(None, vars(match_of(name)).values()):
            assert getattr(entry, "function", entry).__module__.rpartition(".")[2] in _OF_PICTURES
