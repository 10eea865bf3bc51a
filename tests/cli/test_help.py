"""The headings, the search, and every program's help and example."""

import re
import shlex
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from rsf_py import Cube, sf
from rsf_py.cli.manual import pages, search
from rsf_py.plot.frame import Frame
from rsf_py.programs.catalogue import FOLDERS, all_programs, by_heading
from rsf_py.programs.definition.help import help_rows, help_sections, help_text
from rsf_py.workflow.flows.run import run_flow
from rsf_py.workflow.flows.stages import connect, parse_flow, stages_of
from tests.helpers import ROOT, refused, succeed
from tests.records import write_seg2

PROGRAMS = all_programs()
EACH = [pytest.param(p, id=f"{heading.folder}-{p.name}") for heading in by_heading() for p in heading.programs]
MANY = 8  # parameters, from which on the help must say which matter


def test_every_program_is_under_the_heading_of_its_folder():
    folders = {path.parent.name for path in (ROOT / "rsf_py/programs").glob("*/*.py")}
    assert folders - {"calling", "definition"} == set(FOLDERS)
    assert len(FOLDERS) <= 16
    places = {program.name: heading.title for heading in by_heading() for program in heading.programs}
    assert places.keys() == PROGRAMS.keys()
    assert (places["mutter"], places["smooth"], places["rtm"]) == (
        "Velocity and moveout",
        "Filters and gain",
        "Migration",
    )


@pytest.mark.parametrize(
    ("words", "wanted"),
    [("mute", "mutter"), ("muting", "mutter"), ("SEG-Y", "segyread"), ("semblance", "vscan"), ("reverse time", "rtm"),
     ("migration", "camig"), ("band", "bandpass"), ("fft", "fft3"), ("fault", "deform"), ("multiples", "srmp")],
)  # fmt: skip
def test_a_word_finds_programs(words, wanted):
    assert wanted in [line.split()[0] for line in search(words).splitlines()[1:]]


def test_help_takes_a_name_before_a_word_and_refuses_what_is_neither():
    assert succeed("rsf help stack").startswith("rsf stack")
    assert "mutter" in succeed("rsf help mute")
    assert "did you mean bandpass?" in refused("rsf help bandpas_s")
    assert search("(*[") is search("") is None


@pytest.mark.parametrize("program", EACH)
def test_each_parameter_has_words_of_its_own(program):
    rows = help_rows(program)
    sentences = Counter(sentence for _, _, meaning in rows for sentence in meaning.rstrip(".").split(". "))
    assert [typed for typed, _, meaning in rows if not meaning] == []
    assert [sentence for sentence, count in sentences.items() if count > 1] == []
    assert program.first or len(rows) < MANY or "required" in rows[0][1]


def test_no_parameter_is_lost_or_repeated_among_the_sections():
    for program in PROGRAMS.values():
        signature = program.signature
        names = [
            row.typed.partition("=")[0] for row in help_rows(program) if row.typed[:4] not in ("FILE", "WORD", "NAME")
        ]
        assert sorted(names) == sorted([*(p.spelling for p in signature.parameters.values()), *signature.outputs])
        assert "" not in help_sections(program) or len(names) < 10, program.name


def test_a_long_list_has_the_main_parameters_then_the_outputs_then_named_groups():
    crs = PROGRAMS["crs"]
    main, outputs, *groups = (sections := help_sections(crs)).values()
    assert main[0].typed == "v0="
    assert len(main) < 10
    assert {row.typed for row in outputs} == {f"{name}=" for name in crs.signature.outputs}
    assert max(map(len, groups)) < 15
    aperture = crs.signature.groups["aperture"].__doc__.splitlines()[0].removesuffix(".")
    assert "taper=0.3" in [row.typed for row in sections[aperture]]
    in_order = ".*".join(map(re.escape, sections))
    for text in (help_text(crs), sf.crs.__doc__, pages()["programs/crs.md"].partition("## crs\n")[2]):
        assert re.search(in_order, text, re.DOTALL)
    assert list(help_sections(PROGRAMS["transp"])) == [""]


def test_a_group_without_a_docstring_is_titled_by_its_name():
    @dataclass
    class Tuning:
        gain: float = 1.0

    def tuned(data: Cube, *, tuning: Tuning, frame: Frame) -> Cube:
        """Do nothing."""

    assert next(iter(help_sections(replace(PROGRAMS["transp"], function=tuned, first=())))) == "Tuning"


@pytest.mark.parametrize("program", EACH)
def test_the_example_runs(program):
    """In an empty folder, line by line as a shell would split it, but in this process."""
    used = set()
    if program.name == "fieldread":  # no program writes field records
        write_seg2("records/1.sg2")
    for line in program.signature.example.replace("\\\n", " ").splitlines():
        command, *words = shlex.split(line)
        assert command == "rsf"
        ends = dict.fromkeys("<>")
        for sign in set(ends) & set(words):
            _, name = words.pop(place := words.index(sign)), words.pop(place)
            ends[sign] = Path(name)
        assert "|" not in words, "a flow goes in quotation marks"
        pipes = parse_flow(words[0] if len(words) == 1 else shlex.join(["rsf", *words]))
        connect(pipes, ends["<"], ends[">"])
        run_flow(pipes)
        used |= {stage.program.name if hasattr(stage, "program") else words[0] for stage in stages_of(pipes)}
    assert program.name in used or program.name in NEED_A_FILE_OF_THE_USERS


NEED_A_FILE_OF_THE_USERS = ("drawing", "fetch")
