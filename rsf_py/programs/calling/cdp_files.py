"""This module gives a velocity that is sampled at cdp numbers the positions that those cdps have in the input."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from rsf_py.core.cube import Array, Axis, Cube
from rsf_py.core.errors import RsfError, RsfWarning, about, warn
from rsf_py.core.place_keys import numbers_in, place_of, with_keys
from rsf_py.core.units import length_unit

if TYPE_CHECKING:
    from rsf_py.geometry.positions import Positions


def by_cdp_numbers(data: Cube, file: Cube, arguments: Mapping[str, Any], name: str) -> Cube:
    """Return a file of time × cdp as time × position. A file that cannot be matched so is left alone."""
    from rsf_py.geometry.pick_places import check_cover, counts_cdps
    from rsf_py.numerics.scattered import mixed, neighbours

    lateral = [axis for axis in file.axes[1:] if axis.n > 1]
    if len(lateral) != 1 or not (given := lateral[0]).d:
        return file
    if not counts_cdps(given):
        if length_unit(given) and _has_only_cdps(data, arguments):
            warn(
                f"{name}= has its positions in {given.unit}, and tfile= has only cdp numbers; give their step as dcdp="
            )
        return file
    with about(f"{name}="):
        found = _of_headers(data, arguments) if arguments.get("tfile") is not None else _of_place(data)
        if found is None:
            return file
        along, cdps = found
        check_cover(given.values[:, None], cdps[:, None], ("cdp",))
    samples = mixed(file.floats().reshape(given.n, -1), *neighbours(given.values[:, None], cdps[:, None]))
    return with_keys(file.with_samples(samples.astype(np.float32), [file.axes[0], along]), {})


def _position_keys(arguments: Mapping[str, Any]) -> Any:
    from rsf_py.geometry.positions import PositionKeys

    return next((group for group in arguments.values() if isinstance(group, PositionKeys)), PositionKeys())


def positions_in(data: Cube, arguments: Mapping[str, Any]) -> "Positions":
    """Return the positions that a call's tfile= gives its traces."""
    from rsf_py.geometry.headers import positions_or_cdps

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RsfWarning)  # the program reads the same headers, and says what matters
        return positions_or_cdps(data, arguments["tfile"], _position_keys(arguments), "traces")[0]


def _has_only_cdps(data: Cube, arguments: Mapping[str, Any]) -> bool:
    from rsf_py.geometry.headers import with_cdp_numbers

    tfile = arguments.get("tfile")
    return tfile is not None and with_cdp_numbers(data, tfile, _position_keys(arguments))[1]


def _of_place(data: Cube) -> tuple[Axis, Array] | None:
    """Return the axis along the input's line, and the cdp of each of its samples."""
    from rsf_py.geometry.pick_places import counts_cdps

    numbers, place = numbers_in(data) or [], place_of(data)
    if len(numbers) != 1 or not place or "cdp" not in place.tables or counts_cdps(data.axis(numbers[0])):
        return None
    return data.axis(numbers[0]), place.tables["cdp"]


def _of_headers(data: Cube, arguments: Mapping[str, Any]) -> tuple[Axis, Array] | None:
    """Return even positions along the line of the traces, and the cdp at each, which need not step evenly."""
    if _has_only_cdps(data, arguments):
        return None
    positions = positions_in(data, arguments)
    if not positions.keys["cdp"].any():
        raise RsfError("its axis 2 counts cdps, but the key cdp is zero throughout in tfile=")
    cdps, which = np.unique(positions.keys["cdp"], return_inverse=True)
    centres = np.bincount(which, positions.midpoints) / np.bincount(which)
    order, span = np.argsort(centres), int(cdps[-1] - cdps[0])
    if len(cdps) > 2 and abs(np.corrcoef(np.argsort(order), np.arange(len(cdps)))[0, 1]) < 0.99:
        raise RsfError("its axis 2 counts cdps, but those of tfile= do not run in order along a line")
    count = min(span, 4 * len(cdps)) + 1
    along = Axis(
        count, float(centres.min()), float(np.ptp(centres)) / max(count - 1, 1) or 1, "Midpoint", positions.unit
    )
    return along, np.interp(along.values, centres[order], cdps[order])
