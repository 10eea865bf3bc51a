"""`rsf view`. Its parameters and help are read from a signature, as a program's are, but it is no stage of a flow."""

import socket
import sys
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from rsf_py.core.bounds import Bounds, Count, Percentile, Positive, Whole
from rsf_py.core.errors import RsfWarning, about, one_line
from rsf_py.formats.disk.standard_output import print_whole
from rsf_py.formats.segy import Overrides
from rsf_py.formats.tape_headers.keys import PLACE_NAMES, given_places
from rsf_py.formats.tape_headers.layout import Endian
from rsf_py.programs.calling.call import bind
from rsf_py.programs.definition.program import Program
from rsf_py.view.showing import Editor, Viewer, first_view, has_a_screen, inputs_of
from rsf_py.view.tapes import TapeOptions


def view(
    *files: Path,
    tfile: Path | None = None,
    overlay: Path | None = None,
    mask: Path | None = None,
    threshold: float = 0.5,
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
        RSF, SEG-Y or SU files. Several are shown at one zoom and clip.
    tfile
        The trace headers of an RSF file, which are read out under the cursor.
    overlay
        A velocity or another attribute, to lay over the data in colour. It is matched by its coordinates.
    mask
        A file on the axes of overlay=, such as its coherence.
    threshold
        The value of mask= above which the overlay is shown.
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
    """
    given = {"d1": d1, "byteorder": byteorder, "format": format, "ns": ns, "sampleorder": sampleorder, **keys}
    words = [f"{key}={value}" for key, value in given.items() if value is not None]
    words += [] if weighting is None else [f"weighting={'y' if weighting else 'n'}"]
    options = TapeOptions(
        Overrides(d1, byteorder, format, ns, sampleorder, given_places(keys), weighting),
        axes == "traces",
        tuple(words),
    )
    inputs = inputs_of(files, tfile, overlay, mask, options)
    editor: Editor | None = None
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
        print_whole("\n".join([*lines, "Press Ctrl-C to stop.", ""]))
        viewer.wait()
    except KeyboardInterrupt:
        print(file=sys.stderr)


VIEW = Program(
    "view", view, parts=None, check=None, alone=None, illustration=False, quiet=None, ignores=frozenset(),
    streams=False, of_samples=(), first=("tfile", "overlay", "mask", "mode", "port", "browser"), file=None,
    only=PLACE_NAMES,
)  # fmt: skip


def view_command(words: Sequence[str]) -> None:
    def show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
        print(f"rsf view: warning: {one_line(str(message))}", file=sys.stderr)

    call = bind(VIEW, words)
    warnings.simplefilter("always", RsfWarning)
    warnings.showwarning = show_warning
    with about("view"):
        view(*call.values.get("files", ()), **call.keyword_arguments())
