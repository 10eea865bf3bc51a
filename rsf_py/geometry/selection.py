"""The choice of the traces that a program works on, by the trid in their headers."""

from collections.abc import Callable, Sequence

import numpy as np

from rsf_py.core.cube import Array
from rsf_py.core.errors import RsfError, warn
from rsf_py.core.trace_kinds import COMPONENT_NAMES, UNKNOWN, holds_codes, is_auxiliary, is_dead, is_standard

Objection = Callable[[str], None]  # `refuse` or `warn`
_MOST_LISTED = 5


def refuse(message: str) -> None:
    raise RsfError(message)


def is_live(trid: Array) -> Array:
    """Mark the traces that are data, of any component: those that are neither dead nor auxiliary."""
    return ~(is_dead(trid) | is_auxiliary(trid))


def chosen_traces(trid: Array, component: Sequence[int], object_to: Objection | None = refuse) -> Array:
    """Mark the traces that have one of the codes in `component`, or the live ones if it is empty.

    If there are several components, `object_to` gets the message. It is None for a program that mixes no traces.
    """
    if component:
        for code in (code for code in component if code not in trid):
            raise RsfError(f"component={code}, but no trace has that trid; the headers have {_kinds(trid)}")
        return np.isin(trid, component)
    if is_dead(trid).all():
        raise RsfError("every trace is marked dead (trid is 2 or 3)")
    live = is_live(trid)
    if not live.any():
        raise RsfError(f"every trace is dead or auxiliary, with {_kinds(trid)}; component= takes such traces as data")
    stated = live & (trid != UNKNOWN)
    codes = np.unique(trid[stated])
    if object_to and len(codes) > 1 and holds_codes(trid):
        first, standard = f"{codes[is_standard(codes).argmax()]:g}", np.count_nonzero(is_standard(codes))
        remedy = f"choose one, as with component={first}, or list those that belong together"
        if standard > 1:
            object_to(f"the traces are of several components, with {_kinds(trid, stated)}; {remedy}")
        elif standard:
            warn(f"traces of different kinds are all taken as data, with {_kinds(trid, stated)}; {remedy}")
    return live


def _kinds(trid: Array, among: Array | None = None) -> str:
    """List each code with its name and its first trace, for a message."""
    rows = np.arange(len(trid)) if among is None else np.flatnonzero(among)
    codes, firsts = np.unique(trid[rows], return_index=True)
    texts = [
        f"trid={code:g} ({f'{COMPONENT_NAMES[code]}, ' if code in COMPONENT_NAMES else ''}first in trace {row + 1})"
        for code, row in zip(codes[:_MOST_LISTED].tolist(), rows[firsts], strict=False)
    ]
    return ", ".join(texts) + " and more" * (len(codes) > _MOST_LISTED)


def traces_text(numbers: Array) -> str:
    """Write rising trace numbers for a message, as in "traces 3, 49-96"."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1)[:_MOST_LISTED] + 1)
    text = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:_MOST_LISTED])
    rest = f" and {len(runs[-1])} more" if len(runs) > _MOST_LISTED else ""
    return f"trace{'s' * (len(numbers) > 1)} {text}{rest}"
