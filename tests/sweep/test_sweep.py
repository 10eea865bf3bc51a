"""Degenerate cubes and extreme parameters, for every program, end in a result or in RsfError."""

import json
import sys

import pytest

from rsf_py import Cube
from rsf_py.programs.catalogue import all_programs
from tests.helpers import ROOT, succeed
from tests.sweep.base_calls import TABLE, base_calls

_CALLS_EACH = 45


def test_no_call_ends_in_anything_but_a_result_or_a_refusal():
    one_thread = {"RSF_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = f"{sys.executable} -m tests.sweep.running --most {_CALLS_EACH}"
    outcomes = [json.loads(line) for line in succeed(command, PYTHONPATH=str(ROOT), **one_thread).splitlines()]
    assert [" ".join(each) for each in outcomes if each[2] not in ("base", "result", "refused")] == []
    assert {each[0] for each in outcomes} == set(all_programs())
    assert len(outcomes) > 4000
    assert sum(each[2] == "result" for each in outcomes) > len(outcomes) / 3  # so they got past the door


@pytest.mark.parametrize("name", sorted(all_programs()))
def test_every_file_parameter_is_in_a_base_call(name):
    program = all_programs()[name]
    files = {own.name for own in program.signature.parameters.values() if own.kind.file_type is Cube}
    files -= {"vertices"}  # test_headers.py gives it to every program that takes it
    assert files <= {key for base in base_calls(program) for key in base.arguments}, "add a call to base_calls.TABLE"


def test_the_table_has_only_programs():
    assert set(TABLE) <= set(all_programs())
