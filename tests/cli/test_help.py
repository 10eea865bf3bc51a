"""The headings, the search, and every program's help and example."""

import shlex
from collections import Counter
from pathlib import Path

import pytest

from rsf_py.cli.manual import search
from rsf_py.programs.catalogue import FOLDERS, all_programs, by_heading
from rsf_py.programs.definition.help import help_rows
from rsf_py.workflow.flows.run import run_flow
from rsf_py.workflow.flows.stages import connect, parse_flow, stages_of
from tests.helpers import ROOT, refused, succeed

PROGRAMS = all_programs()
EACH = [pytest.param(own, id=f"{heading.folder}-{own.name}") for heading in by_heading() for own in heading.programs]
MANY = 8  # parameters, from which on the help must say which matter


def test_every_program_is_under_the_heading_of_its_folder():
    assert {path.parent.name for path in (ROOT / "rsf_py/programs").glob("*/*.py")} == set(FOLDERS)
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
    sentences = Counter(own for _, _, meaning in rows for own in meaning.rstrip(".").split(". "))
    assert [typed for typed, _, meaning in rows if not meaning] == []
    assert [own for own, count in sentences.items() if count > 1] == []
    assert program.first or len(rows) < MANY or "required" in rows[0][1]


@pytest.mark.parametrize("program", EACH)
def test_the_example_runs(program):
    """In an empty folder, line by line as a shell would split it, but in this process."""
    used = set()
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
