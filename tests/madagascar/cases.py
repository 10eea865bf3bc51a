"""The cases in `answers`: small flows of our own, and the cubes that a real Madagascar made of them."""

import base64
import contextlib
import io
import json
import os
import subprocess
import zlib
from dataclasses import astuple
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rsf_py.core.cube import Axis, Cube
from rsf_py.formats import rsf
from rsf_py.madagascar import flows
from rsf_py.madagascar.dialect import AsInMadagascar
from rsf_py.madagascar.ignored import Ignored
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.flows.run import run_flow
from rsf_py.workflow.flows.stages import parse_flow
from rsf_py.workflow.flows.words import split_flow

FOLDER = Path(__file__).with_name("answers")
RESULT = "result.rsf"


class Case(NamedTuple):
    family: str
    flow: str
    differs: bool


def cases_of(family):
    lines = (FOLDER / f"{family}.flows").read_text().replace("\n ", " ").splitlines()
    flows = [" ".join(line.split()) for line in lines if line.strip() and not line.startswith("#")]
    return [Case(family, flow.removeprefix("differs: "), flow.startswith("differs: ")) for flow in flows]


def answers_of(family):
    """Return the line of each recorded answer, by its flow."""
    path = FOLDER / f"{family}.jsonl"
    return {json.loads(line)["flow"]: line for line in path.read_text().splitlines()} if path.exists() else {}


def as_line(flow, cube):
    samples = np.ascontiguousarray(cube.values, cube.dtype.newbyteorder("<"))
    packed = base64.b64encode(zlib.compress(samples.tobytes(), 9)).decode()
    axes = [astuple(axis) for axis in (*cube.axes, *cube.beyond)]
    return json.dumps({"flow": flow, "axes": axes, "type": samples.dtype.str, "samples": packed}, separators=",:")


def from_line(line):
    answer = json.loads(line)
    axes = [Axis(*axis) for axis in answer["axes"]]
    samples = np.frombuffer(zlib.decompress(base64.b64decode(answer["samples"])), answer["type"])
    return Cube(samples.reshape([axis.n for axis in reversed(axes)]), axes).trimmed()


def by_madagascar(flow, root, seconds=20):
    """Run a flow in the current folder with the installation in `root`, and return its result."""
    stages = [f"{stage.joined_by.replace(';', '&&')} {root}/bin/sf{stage.text}" for stage in split_flow(flow)]
    command = ["timeout", str(seconds), "bash", "-o", "pipefail", "-c", f"{' '.join(stages)} > {RESULT}"]
    variables = os.environ | {"RSFROOT": str(root), "DATAPATH": "./"}
    subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, env=variables, check=True)
    return rsf.read(RESULT).copy()


def by_us(flow):
    """Run a flow in the current folder as a project without Madagascar would.

    Return its result, and whether there was a notice that the numbers are not Madagascar's.
    """
    dialect, ignored = AsInMadagascar("ours"), Ignored()
    text = flows.translated_flow(f"{flow} > {RESULT}", [], [], "sf", dialect)
    flows.note_ignored(Job(".", text, [], [], False, False), dialect, ignored)
    with contextlib.redirect_stderr(io.StringIO()) as said:
        run_flow(parse_flow(text, dialect=dialect))
    before = any("other numbers" in line for line in ignored.report())
    while_running = any("notice:" in line and "Madagascar" in line for line in said.getvalue().splitlines())
    return rsf.read(RESULT).copy(), before or while_running
