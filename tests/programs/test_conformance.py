"""Command lines whose results Madagascar itself computed."""

import json

import numpy as np
import pytest

from rsf_py import read
from rsf_py.formats.rsf import type_name
from rsf_py.workflow.flows.run import run_flow
from rsf_py.workflow.flows.stages import parse_flow
from tests.helpers import flat_numbers, reference, reference_cases, relative_error


@pytest.mark.parametrize(
    ("file", "name"),
    [(file, name) for file in ("cases", "more_cases") for name in reference_cases(f"conformance/{file}.json")],
)
def test_the_programs_that_we_share(file, name):
    case = next(case for case in json.loads(reference(f"conformance/{file}.json").read_text()) if case["name"] == name)
    for command in case["commands"]:
        run_flow(parse_flow(command))
    cube = read("out.rsf")
    assert type_name(cube.data.dtype) == case["type"]
    for ours, theirs in zip(cube.axes, case["axes"], strict=True):
        assert (ours.n, ours.label, ours.unit) == (
            theirs["n"],
            theirs.get("label", ours.label),
            theirs.get("unit", ours.unit),
        )
        np.testing.assert_allclose([ours.o, ours.d], [theirs["o"], theirs["d"]], rtol=1e-5, atol=1e-9)
    assert relative_error(flat_numbers(cube), case["samples"]) <= case["tolerance"]
