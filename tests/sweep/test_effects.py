"""Changing a parameter changes the result, or is refused, or gets a warning. Where it gets one, no bit changes."""

import pytest

from rsf_py.core.conditions import OTHER_KEYS
from rsf_py.programs.catalogue import all_programs
from rsf_py.programs.definition.idle import conditions_of
from tests.sweep.effect_calls import EXCUSES, FEWER_CHANGES, FURTHER_CALLS, MOST_CHANGES
from tests.sweep.effects import findings


@pytest.mark.parametrize("name", sorted(all_programs()))
def test_a_parameter_has_an_effect_or_a_true_warning(name):
    program = all_programs()[name]
    found = list(findings(program, FEWER_CHANGES.get(name, MOST_CHANGES)))
    assert [each for each in found if each.verdict == "false warning"] == []
    assert [each for each in found if each.verdict == "silent"] == [], "declare a condition, or add to EXCUSES"
    warned = {each.key for each in found if each.verdict == "warned"}
    names = {key if key in program.signature.parameters else key.rstrip("123456789") for key in warned}
    declared = {name for condition in conditions_of(program) for name in condition.names} - {OTHER_KEYS}
    assert declared <= names, "add to FURTHER_CALLS one in which it has no effect"


def test_the_tables_have_only_programs_and_their_parameters():
    programs = all_programs()
    assert {*FURTHER_CALLS, *FEWER_CHANGES} <= set(programs)
    for entry in " ".join(EXCUSES.values()).split():
        name, key = entry.partition("@")[0].split(".")
        signatures = [each.signature for each in programs.values() if name in ("*", each.name)]
        assert any({key, key[:-1]} & {"*", *each.parameters} for each in signatures), entry
