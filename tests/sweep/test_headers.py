"""Every program that takes trace headers treats auxiliary traces, components and geometry that is no line alike."""

import warnings

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, RsfWarning
from rsf_py.formats.trace_headers import KEYS
from rsf_py.plot.picture import Picture
from rsf_py.plot.storage import picture_bytes
from rsf_py.programs.catalogue import all_programs
from tests.sweep.base_calls import base_calls, cubes
from tests.sweep.running import from_python

# These copy, list or edit every trace's header, whatever the trace is. headersort's head= is one key.
CARRYING = {"headerattr", "headermath", "headersort", "headertable", "segyheader", "segywrite", "suwrite"}
# One moves each trace by its own keys, and the other sorts by any two, so any survey suits them.
WITHOUT_POSITIONS = {"headerstatics", "intbin"}
# These treat each trace apart. In the sweep's calls, the first two need nothing but its offset.
BY_OFFSET = {"inmo", "mutter"}
TRACE_BY_TRACE = {*BY_OFFSET, "nmo", "elevstatics", "headerstatics"}
ON_A_GRID = {"stack", "vscan"}
BINNING_A_LINE = {"cmpbin", "crs", "foldplot"}  # released, so they must go on taking a wide line


def headers_key(trial):
    tables = [cubes()[name] for name in ("headers", "streamer_headers", "cmp_headers", "areal_headers")]
    return next((key for key, value in trial.arguments.items() if any(value is table for table in tables)), None)


CALLS = {
    name: trials[0]
    for name, program in all_programs().items()
    if name not in CARRYING and (trials := [trial for trial in base_calls(program) if headers_key(trial)])
}
CALLS["elevstatics"] = base_calls(all_programs()["elevstatics"])[-1]  # only uphole=y uses positions
CALLS["tracekill"] = CALLS["tracekill"]._replace(arguments={"<": cubes()["traces"], "tfile": cubes()["headers"]})
PLACING = sorted(CALLS.keys() - WITHOUT_POSITIONS - {"crs3"})  # along a line


def table_of(name):
    return np.array(CALLS[name].arguments[headers_key(CALLS[name])].data)


def changed(table, **keys):
    table = table.copy()
    for key, values in keys.items():
        table[:, KEYS.index(key)] = values
    return table


def outcome(name, table, traces=None, **more):
    """The result, or None if it is refused, and all that was said."""
    trial, across = CALLS[name], Axis(len(table), label="Trace")
    arguments, key = trial.arguments | more, headers_key(trial)
    if key != "<":
        given = arguments["<"]
        samples = np.resize(given.data, (len(table), given.axes[0].n)) if traces is None else traces
        arguments["<"] = Cube(samples, [given.axes[0], across])
    arguments[key] = arguments[key].with_samples(table, [arguments[key].axes[0], across])
    with warnings.catch_warnings(record=True, action="always", category=RsfWarning) as said:
        try:
            result, error = from_python(trial._replace(arguments=arguments)), ""
        except RsfError as refusal:
            result, error = None, str(refusal)
    return result, " ".join([*(str(warning.message) for warning in said), error])


def assert_unchanged_by(name, codes, **more):
    """Traces with those codes and wild samples are put first, with the headers of data traces and with empty ones."""
    table = changed(table_of(name), trid=12)
    traces = cubes()[{"radondemult": "corrected_traces", "crs3": "areal_traces"}.get(name, "traces")].data
    extra = changed(np.r_[table[: len(codes) - 1], 0 * table[:1]], trid=codes)
    wild = 1e6 * np.random.default_rng(0).standard_normal((len(codes), traces.shape[1]), np.float32)
    expected, said_before = outcome(name, table, traces)
    found, said = outcome(name, np.r_[extra, table], np.r_[wild, traces], **more)
    assert said == said_before or name == "tracekill"
    for plain, other in zip(
        *(result if isinstance(result, tuple) else [result] for result in (expected, found)), strict=True
    ):
        if isinstance(plain, Picture):
            assert picture_bytes(plain) == picture_bytes(other)
        else:
            is_list = plain.axes[-1].label == "Trace"
            samples = other.data[len(codes) :] if is_list else other.data
            np.testing.assert_allclose(samples, plain.data, atol=1e-6 * np.abs(plain.data).max())


def test_no_program_with_trace_headers_is_left_out():
    taking = {name for name, program in all_programs().items() if {"tfile", "head"} & set(program.signature.parameters)}
    assert taking - CARRYING <= CALLS.keys() and "foldplot" in CALLS


@pytest.mark.parametrize("name", sorted(CALLS))
def test_auxiliary_traces_change_nothing(name):
    assert_unchanged_by(name, [4, 5, 9, 21, 6])


@pytest.mark.parametrize("name", sorted(CALLS.keys() - TRACE_BY_TRACE))
def test_components_are_not_mixed_in_silence_and_one_can_be_chosen(name):
    table = table_of(name)
    result, said = outcome(name, np.concatenate([changed(table, trid=code) for code in (12, 13, 14)]))
    assert f"trid=13 (cross-line, first in trace {len(table) + 1})" in said and "component=12" in said
    assert (result is not None) == (name in ("foldplot", "intbin"))
    assert_unchanged_by(name, [13, 14, 11], component=12)


@pytest.mark.parametrize("name", sorted(TRACE_BY_TRACE))
def test_programs_that_treat_traces_apart_take_all_components(name):
    table = table_of(name)
    one, said_of_one = outcome(name, table)
    three, said = outcome(name, np.concatenate([changed(table, trid=code) for code in (12, 13, 14)]))
    np.testing.assert_array_equal(three.data, np.tile(one.data, (3, 1)))
    assert said == said_of_one
    if name != "headerstatics":
        assert_unchanged_by(name, [13, 14, 11], component=12)


@pytest.mark.parametrize("name", sorted(BY_OFFSET))
def test_programs_that_need_only_offsets_take_lines_side_by_side(name):
    table = table_of(name)
    result, said = outcome(name, np.r_[table, changed(table, sy=400, gy=400)])
    np.testing.assert_array_equal(result.data, np.tile(outcome(name, table)[0].data, (2, 1)))
    assert not said.strip()


@pytest.mark.parametrize("name", sorted({*PLACING} - BY_OFFSET))
def test_lines_side_by_side_are_never_silent(name, capsys):
    table = table_of(name)
    as_a_line = {"map": "n"} if name == "foldplot" else {}  # its map shows both lines
    result, said = outcome(name, np.r_[table, changed(table, sy=400, gy=400)], **as_a_line)
    said += capsys.readouterr().err
    assert ("binned on a grid" if name in ON_A_GRID else f"traces 1-{2 * len(table)} are no 2-D line") in said
    assert result is not None or name not in BINNING_A_LINE


@pytest.mark.parametrize("name", PLACING)
def test_a_stray_shot_is_never_silent(name):
    table = table_of(name)
    stray = changed(table[:5], fldr=9, sy=30_000, gy=30_000)
    result, said = outcome(name, np.r_[table, stray])
    assert f"traces {len(table) + 1}-{len(table) + 5} (fldr=9) stray from the line" in said
    assert result is not None or name != "foldplot"


@pytest.mark.parametrize("name", sorted({*PLACING} - {"foldplot"}))
def test_a_line_of_given_vertices_serves_as_the_x_axis(name):
    table = table_of(name)
    sx, gx, scalco = (table[:, KEYS.index(key)] for key in ("sx", "gx", "scalco"))
    assert not (np.abs(scalco) > 1).any()
    southward = changed(table, sx=7000, gx=7000, sy=9000 - sx, gy=9000 - gx)
    vertices = Cube(np.array([[7000.0, 7000, 9000], [9000, 5000, 5000]]))
    expected, found = outcome(name, table)[0], outcome(name, southward, vertices=vertices)[0]
    for plain, other in zip(*(one if isinstance(one, tuple) else [one] for one in (expected, found)), strict=True):
        assert all(axis.samples_like(same) for axis, same in zip(plain.axes, other.axes, strict=True))
        np.testing.assert_allclose(other.data, plain.data, atol=1e-5 * np.abs(plain.data).max())
