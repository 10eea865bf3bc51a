"""Reading a stacked SEG-Y file with its place on the map, and a stacked volume as a cube."""

from typing import Literal

import numpy as np

from rsf_py.core.cube import Array, Cube
from rsf_py.core.errors import RsfError, notify, warn
from rsf_py.core.place import KEY_OF_NUMBER
from rsf_py.core.place_keys import with_place
from rsf_py.formats.segy import Tape
from rsf_py.formats.tape_headers.cards import noted_axes
from rsf_py.formats.tape_headers.layout import SORTING, STACKED
from rsf_py.formats.tape_headers.stacks import NEEDED_KEYS, Stack, has_angles, may_be_a_stack, stack_of
from rsf_py.formats.trace_headers import KEYS

Axes = Literal["traces", "distances", "numbers"]

_DEAD = 2  # trid
_AS_A_LIST = (
    "this is a stacked volume, but with tfile= it is read as a list of traces; for a cube, give axes=distances or "
    "axes=numbers, or leave out tfile="
)


def read_traces(
    tape: Tape, axes: Axes | None, with_headers: bool, with_samples: bool
) -> tuple[Cube | None, Cube | None]:
    """Return the traces and their headers, as far as they are wanted.

    By default a volume is a cube, unless its headers are wanted, which are those of the file's list of traces.
    """
    stack = stack_in(tape, axes) if with_samples or axes not in (None, "traces") else None
    if stack and stack.is_volume and (axes == "traces" or (axes is None and with_headers)):
        if axes is None:
            notify(_AS_A_LIST)
        stack = None
    if stack and (axes == "distances" or (axes is None and stack.is_volume)):
        assert tape.reel
        stack = stack.with_gaps_filled()
        if not (measured := stack.on_distances(noted_axes(tape.reel.raw)[1:])) and axes:
            raise RsfError("axes=distances needs the traces' positions, as lengths in cdpx and cdpy, or in sx and sy")
        stack = measured or stack
    if stack and not with_headers and has_angles(tape.some_columns()):
        warn("counit says that the coordinates are angles, so the stack gets no place on the map; tfile= keeps them")
    rows = stack.rows if stack and (stack.is_volume or (stack.rows < 0).any()) else None
    if stack and rows is not None and (left := tape.layout.count - np.count_nonzero(rows >= 0)):
        notify(f"the cube is made without the traces that have no inline and crossline numbers: {left} in all")
    lateral = stack.place.bins if stack else ()
    headers = tape.header_cube(None if rows is None else rows.ravel()) if with_headers else None
    if headers and stack and rows is not None and (rows < 0).any():
        headers = _with_empty_bins(headers, stack)
    traces = tape.trace_cube(rows, lateral) if with_samples else None
    return with_place(traces, stack.place) if traces and stack else traces, headers


def stack_in(tape: Tape, axes: Axes | None) -> Stack | None:
    """Return the stacked line or volume that a tape holds, if it holds one."""
    is_asked = axes in ("distances", "numbers")
    is_declared = is_asked or (tape.reel is not None and tape.reel.field(SORTING) == STACKED)
    stack = None
    if may_be_a_stack(tape.some_columns(), is_declared):
        columns = tape.all_columns(NEEDED_KEYS)
        stack = stack_of(columns, tape.unit) if may_be_a_stack(columns, is_declared) else None
    if is_asked and not (stack and (stack.is_volume or axes == "distances")):
        bins = "pair of iline and xline" + ", or for each cdp" * (axes == "distances")
        raise RsfError(
            f"axes={axes} needs one trace for each {bins}; "
            "if these keys lie at other bytes, say where, as in iline=8 xline=20"
        )
    return stack


def _with_empty_bins(headers: Cube, stack: Stack) -> Cube:
    """Mark the bins that have no trace as dead, and give them their numbers."""
    table: Array = np.array(headers.values)
    is_empty = stack.rows.ravel() < 0
    table[is_empty, KEYS.index("trid")] = _DEAD
    for name in ("inline", "crossline") if stack.is_volume else ("cdp",):
        table[is_empty, KEYS.index(KEY_OF_NUMBER[name])] = np.rint(stack.place.tables[name].ravel()[is_empty])
    for key in ("delrt", "tscalar"):
        table[is_empty, KEYS.index(key)] = table[np.argmin(is_empty), KEYS.index(key)]
    return headers.with_samples(table)
