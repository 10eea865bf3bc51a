"""`rsf view`. Its parameters and help are read from a signature, as a program's are, but it is no stage of a flow."""

import os
import signal
import socket
import stat
import sys
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from rsf_py.core.bounds import Bounds, Count, Percentile, Positive, Whole
from rsf_py.core.errors import RsfWarning, about, one_line
from rsf_py.formats.disk.files import path_of_descriptor
from rsf_py.formats.disk.standard_output import print_whole
from rsf_py.formats.rsf import read_stream
from rsf_py.formats.segy import Overrides
from rsf_py.formats.tape_headers.keys import PLACE_NAMES, given_places
from rsf_py.formats.tape_headers.layout import Endian
from rsf_py.numerics.memory import keep_freed_memory
from rsf_py.programs.calling.call import bind
from rsf_py.programs.definition.program import Program
from rsf_py.view.showing import Viewer, editor_of, first_view, has_a_screen, inputs_of
from rsf_py.view.tapes import TapeOptions


def view(
    *files: Path,
    tfile: Path | None = None,
    overlay: Path | None = None,
    mask: Path | None = None,
    threshold: float = 0.5,
    picks: Path | None = None,
    gathers: Path | None = None,
    mute: Path | None = None,
    horizon: Path | None = None,
    half: bool | None = None,
    mode: Literal["blink", "side", "difference"] = "blink",
    style: Literal["image", "wiggles", "both"] | None = None,
    color: str = "gray",
    pclip: Percentile = 99.0,
    clip: Positive | None = None,
    port: Annotated[int, Bounds(at_least=0, at_most=65535)] = 0,
    browser: bool | None = None,
    axes: Literal["traces"] | None = None,
    d1: Positive | None = None,
    byteorder: Endian | None = None,
    format: Literal[1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16] | None = None,
    ns: Count | None = None,
    sampleorder: Endian | None = None,
    weighting: bool | None = None,
    **keys: Whole,
) -> None:
    """Look through files in the browser: step, zoom, blink and compare.

    It prints the page's address, and serves it until Ctrl-C is pressed. Only the samples in view are read, and a file
    is opened again when it changes. The arrow keys step through a cube, the space bar plays it, and b blinks.

    Parameters
    ----------
    files
        RSF, SEG-Y or SU files. Several are shown at one zoom and clip. With none, standard input is shown.
    tfile
        The trace headers of an RSF file, which are read out under the cursor.
    overlay
        A velocity or another attribute, to lay over the data in colour. It is matched by its coordinates.
    mask
        A file on the axes of overlay=, such as its coherence.
    threshold
        The value of mask= above which the overlay is shown.
    picks
        A table of velocities, as picktable takes it, to edit on the first file, which is a scan. It need not exist yet.
    gathers
        The gathers of that scan, to show as the picks flatten them. They may be traces in any order, with tfile=.
    mute
        A table for mutter, to edit on the first file, which has gathers.
    horizon
        A table for horizontable, to edit on the first file, which is a section or a volume.
    half
        Whether axis 2 of the gathers is the half-offset. By default it is, unless its label is Offset.
    mode
        How several files are compared at first: one at a time, side by side, or as the first less the second.
    style
        How samples are drawn at first; by default as an image, or as a wiggle if there is one trace.
    color
        The colour table, as for grey.
    pclip
        Clip at this percentile of the first frame, in per cent.
    clip
        Clip at this amplitude, in the unit of the samples, in place of pclip=.
    port
        The port on the loopback address. With 0, any free port is taken.
    browser
        Open a browser. By default that is done if there is a screen, and not through ssh.
    axes
        With traces, a stacked SEG-Y volume is shown as the file's list of traces, and not as a cube.
    d1
        A tape's sample interval in seconds, as for segyread.
    byteorder
        A tape's byte order, as for segyread.
    format
        The code of a tape's sample format, as for segyread.
    ns
        The number of samples in a tape's traces, as for segyread.
    sampleorder
        The byte order of a tape's samples, as for segyread.
    weighting
        Apply a tape's weighting factors, as for segyread.
    keys
        Where a key such as iline lies in a tape's trace headers, in bytes counted from 0, as for segyread.

    Examples
    --------
    rsf view shots.sgy
    rsf view before.rsf after.rsf mode=side
    rsf view stack.rsf overlay=velocity.rsf mask=coherence.rsf threshold=0.3
    rsf view scan.rsf picks=picks.csv gathers=traces.rsf tfile=headers.rsf
    """
    given = {"d1": d1, "byteorder": byteorder, "format": format, "ns": ns, "sampleorder": sampleorder, **keys}
    words = [f"{key}={value}" for key, value in given.items() if value is not None]
    words += [] if weighting is None else [f"weighting={'y' if weighting else 'n'}"]
    options = TapeOptions(
        Overrides(d1, byteorder, format, ns, sampleorder, given_places(keys), weighting),
        axes == "traces",
        tuple(words),
    )
    inputs = inputs_of(files, None if gathers else tfile, overlay, mask, options)
    editor = editor_of(inputs, {"picks": picks, "mute": mute, "horizon": horizon}, gathers, tfile, half, options)
    serve(Viewer(inputs, first_view(inputs, mode, style, color, pclip, clip, threshold), port, editor), browser)


def serve(viewer: Viewer, browser: bool | None) -> None:
    """Print the address, perhaps open it, and wait for Ctrl-C."""
    lines = [viewer.address]
    if has_a_screen() if browser is None else browser:
        threading.Thread(target=viewer.open, daemon=True).start()  # some browsers return only when they are closed
    else:
        lines.append(
            f"From another machine, first run: ssh -N -L {viewer.port}:127.0.0.1:{viewer.port} {socket.gethostname()}"
        )
    try:
        _wait(viewer, "\n".join([*lines, "Press Ctrl-C to stop.", ""]))
    except KeyboardInterrupt:
        print(file=sys.stderr)
    finally:
        if picks := viewer.unsaved_picks:
            print(f"rsf view: these picks were not saved:\n{picks}", end="", file=sys.stderr)


def _wait(viewer: Viewer, greeting: str) -> None:
    """Print the greeting, and wait for Ctrl-C. If picks are not saved, say so and wait for another."""
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, signal.SIGHUP):  # so that the picks are printed then too
            if signal.getsignal(number) is signal.SIG_DFL:
                signal.signal(number, lambda number, frame: sys.exit(128 + number))
    warned_of = ""
    while True:
        try:
            if not warned_of:
                print_whole(greeting)
            return viewer.wait()
        except KeyboardInterrupt:
            if viewer.unsaved_picks in ("", warned_of):
                raise
            warned_of = viewer.unsaved_picks
            print(
                "\nrsf view: some picks are not saved. Save them on the page, or press Ctrl-C again.", file=sys.stderr
            )


VIEW = Program(
    "view", view, parts=None, check=None, alone=None, illustration=False, quiet=None, ignores=frozenset(),
    streams=False, of_samples=(), first=("tfile", "overlay", "mask", "picks", "mode", "port", "browser"), file=None,
    only=PLACE_NAMES,
)  # fmt: skip


def is_fed() -> bool:
    """Tell whether standard input is a file or a pipe."""
    return sys.stdin is not None and stat.S_IFMT(os.fstat(0).st_mode) in (stat.S_IFREG, stat.S_IFIFO)


def _standard_input() -> list[Any]:
    if not is_fed():
        return []
    if path := path_of_descriptor(0):
        return [Path(os.path.relpath(path))]
    with about("standard input"):
        return [read_stream(sys.stdin.buffer, None)]


def view_command(words: Sequence[str]) -> None:
    def show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
        print(f"rsf view: warning: {one_line(str(message))}", file=sys.stderr)

    from threadpoolctl import threadpool_limits

    call = bind(VIEW, words)
    threadpool_limits(1, "blas")  # the filter's products are small, and the browser needs the other cores
    keep_freed_memory()
    warnings.simplefilter("always", RsfWarning)
    warnings.showwarning = show_warning
    with about("view"):
        view(*call.values.get("files") or _standard_input(), **call.keyword_arguments())
    sys.exit(0)  # `rsf` then ends at once, and does not take Python apart under a thread that still draws
