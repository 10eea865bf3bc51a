import shlex
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf_py import RsfError
from rsf_py.workflow.flows.stages import parse_flow
from rsf_py.workflow.flows.words import split_flow

FILES = {"SOURCES": ["a.rsf", "b c.rsf", "d.rsf"], "TARGETS": ["t.rsf"]}
_words = st.lists(
    st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1), min_size=1, max_size=4
)


@given(st.lists(_words, min_size=1, max_size=3))
def test_quoted_words_come_back(stages):
    assert [segment.words for segment in split_flow(" | ".join(map(shlex.join, stages)))] == stages


@given(st.text(alphabet="ab '\"$`;|\\*", min_size=1), st.sampled_from(["$SOURCE", '"$SOURCE"', "'${SOURCES[0]}'"]))
def test_a_file_name_reaches_a_shell_as_text(name, written):
    (segment,) = split_flow(f"printf %s {written}", {"SOURCES": [name], "TARGETS": []})
    assert segment.words[-1] == name
    assert subprocess.run(["sh", "-c", segment.text], capture_output=True, text=True).stdout == name


@given(
    st.lists(
        st.sampled_from(
            [
                "spike",
                "n1=3",
                "grey",
                "ls",
                "|",
                "&&",
                ";",
                "<",
                ">",
                "'",
                '"',
                "(",
                ")",
                "\\",
                "$SOURCE",
                "${TARGETS[3]}",
                " ",
            ]
        )
    )
)
def test_any_flow_is_parsed_or_refused(pieces):
    try:
        pipes = parse_flow(" ".join(pieces), FILES)
    except RsfError:
        return
    assert all(pipe.stages for pipe in pipes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a ${SOURCES[1:]}", ["a", "b c.rsf", "d.rsf"]),
        ("a x=${SOURCES[-1]} $TARGET", ["a", "x=d.rsf", "t.rsf"]),
        ("a\n  x=sin(x1|2)\n y='$HOME $$'", ["a", "x=sin(x1|2)", "y=$HOME $"]),
        (r'a t="$\beta$"', ["a", r"t=$\beta$"]),
    ],
)
def test_filling_in(text, words):
    assert split_flow(text, FILES)[0].words == words
