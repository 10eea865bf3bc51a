"""Changes one parameter of a call at a time, to see whether the result changes, and whether a warning says otherwise.

The test takes a sample of the larger programs' changes. To make them all, run this in an empty folder, with the
repository on PYTHONPATH: `python -m tests.sweep.effects [PROGRAM...]`.
"""

import io
import sys
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rsf_py import Cube, RsfError, sf
from rsf_py.core.conditions import OTHER_KEYS
from rsf_py.plot.picture import Picture
from rsf_py.plot.storage import picture_bytes, read_picture
from rsf_py.programs.calling.call import bind
from rsf_py.programs.catalogue import all_programs
from rsf_py.programs.definition.idle import conditions_of
from rsf_py.programs.definition.parameters import Parameter
from rsf_py.programs.definition.program import Program
from tests.sweep.base_calls import Trial, base_calls, write_files
from tests.sweep.effect_calls import VALUES, excuse_for, further_calls
from tests.sweep.running import from_python

WARNING = "= has no effect: "
_NO_RESULT = ("cp", "mv", "rm", "fetch")  # they only move files


class Outcome(NamedTuple):
    result: Any  # None if the call was refused
    idle: dict[str, str]  # the reasons that it warned of, by parameter


class Finding(NamedTuple):
    """The verdict is changed, refused, warned or excused; or for a fault, silent or false warning."""

    verdict: str
    call: str
    key: str
    reason: str = ""


def _outcome(program: Program, arguments: dict[Any, Any]) -> Outcome:
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            result = from_python(Trial(program.name, arguments))
        except RsfError:
            result = None
    parts = (str(each.message).partition(WARNING) for each in said)
    return Outcome(result, {key: reason for key, found, reason in parts if found})


def _content(result: Any) -> Any:
    """All but a cube's history, which names every parameter."""
    if isinstance(result, tuple):
        return tuple(map(_content, result))
    if isinstance(result, Cube):
        return result.axes, result.beyond, dict(result.header), result.form, result.data.dtype, result.data.tobytes()
    return picture_bytes(result) if isinstance(result, Picture) else result


def _is_identical(first: Any, second: Any) -> bool:
    """A picture may store a style that is never drawn, so then its pixels decide."""
    if _content(first) == _content(second):
        return True
    return isinstance(second, Picture) and _pixels(picture_bytes(first)) == _pixels(picture_bytes(second))


@cache
def _pixels(stored: bytes) -> bytes:
    return sf.pen(read_picture(io.BytesIO(stored)), dpi=30)


def _roughened(cube: Any, seed: int = 2) -> Any:
    """On smooth and symmetric samples, many a parameter would show nothing."""
    if not isinstance(cube, Cube) or cube.data.dtype.kind not in "fc":
        return cube
    noise = np.random.default_rng(int(seed)).standard_normal(cube.data.shape, np.float32)
    rough = cube.data * (1 + noise / 10) + noise[..., ::-1] * np.float32(cube.data.std() / 5)
    return replace(cube.with_samples(rough.astype(cube.data.dtype)), header={"title": "Rough", **cube.header})


def _choices(parameter: Parameter) -> list[str]:
    kind = parameter.kind.name.removeprefix("list of ")
    return ["y", "n"] if kind == "y/n" else kind.split(" | ") if " | " in kind else []


def calls_of(program: Program) -> dict[str, dict[Any, Any]]:
    """The base calls, and the first of them with each setting of each switch and choice, and with each output."""
    calls = {base.change: base.arguments for base in base_calls(program)}
    first = next(iter(calls.values()))
    settings = [
        (parameter.name + "1" * parameter.kind.per_axis, choice)
        for parameter in program.signature.parameters.values()
        for choice in _choices(parameter)
        if choice != first.get(parameter.name, parameter.default_text)
    ]
    settings += [(name, "y") for name in program.signature.outputs if name != "tape"]
    calls |= {f"[+ {key}={value}]": first | {key: value} for key, value in settings}
    calls |= dict(further_calls(program.name, first))
    return {
        text: {key: _roughened(value, key == 0) if key in ("<", 0) else value for key, value in arguments.items()}
        for text, arguments in calls.items()
    }


def _other_values(program: Program, key: str, parameter: Parameter, given: Any, files: dict[str, Cube]) -> list[Any]:
    """Several, since one may be refused, or lie where it changes nothing in so small an input."""
    if parameter.kind.file_type:
        file = given or files.get(key)
        if not isinstance(file, Cube):
            return []
        samples = np.roll(file.data, 1, 0) if file.data.dtype.kind == "i" else _roughened(file).data
        with_gaps = samples * (np.arange(samples.shape[-1]) % 2 > 0)
        stretched = [replace(axis, o=axis.o - axis.d, d=2 * axis.d) for axis in file.axes]
        changed = (samples, with_gaps, file.data + np.float32(1e-3), file.data + 1)
        return [*map(file.with_samples, changed), file.with_samples(file.data, stretched)]
    kind, now = parameter.kind.name, parameter.default_text if given is None else given
    size = float(now) if now.lstrip("-").replace(".", "", 1).isdecimal() else 0
    if not (values := _choices(parameter)):
        whole = [int(size) + 1, int(size) // 2, 3, 1, 2, 7, 0]
        numbers = [size / 2, size * 1.7, size / 20] * bool(size) + [0.1, 30, 0.9, 0.02, 3, 70, 1900, -10]
        values = ["j", "2", "%g x"] if "text" in kind else list(map(str, whole if "integer" in kind else numbers))
    values = [*VALUES.get(f"{program.name}.{key}", VALUES.get(key, "")).split(), *values]
    return [value for value in dict.fromkeys(values) if value not in (now, parameter.default_text)]


def _keys(program: Program, arguments: dict[Any, Any]) -> dict[str, Parameter]:
    """Every parameter on its first axis, and whatever else the call has."""
    signature = program.signature
    keys = {p.name + "1" * p.kind.per_axis: p for p in signature.parameters.values()}
    for key in arguments.keys() - keys.keys() - signature.outputs.keys() - {"<"}:
        if isinstance(key, str) and (parameter := signature.parameters.get(key[:-1], signature.rest)):
            keys[key] = parameter
    return dict(sorted(keys.items()))


def _verdict(program: Program, arguments: dict[Any, Any], before: Any, key: str, values: list[Any]) -> tuple[str, str]:
    verdict = "refused"
    for value in values:
        result, idle = _outcome(program, changed := arguments | {key: value})
        if result is None:
            continue
        if key in idle:
            others = {name: given for name, given in changed.items() if name != key}
            without = _outcome(program, others).result if key in arguments else before
            if without is None:  # it comes as a pair, as px= and pz= do
                without = _outcome(program, {name: others[name] for name in others.keys() - idle.keys()}).result
            return "warned" if _is_identical(result, without) else "false warning", idle[key]
        if _content(result) != _content(before):
            return "changed", ""
        verdict = "silent"
    return verdict, ""


def _reason_foreseen(program: Program, arguments: dict[Any, Any], key: str) -> str | None:
    """The warning that a call would give of this parameter, found without running it."""
    words = [
        ("" if isinstance(name, int) else f"{name}=") + (value if isinstance(value, str) else "file.rsf")
        for name, value in arguments.items()
        if name != "<"
    ]
    try:
        lines = bind(program, words).idle_warnings([arguments.get("<")], arguments)
    except RsfError:
        return None
    return next((line.partition(WARNING)[2] for line in lines if line.startswith(key + WARNING)), None)


def findings(program: Program, most: int | None = None) -> Iterator[Finding]:
    """Every parameter is changed in every call, or a fixed choice of `most` such changes is made.

    Beyond that choice, each warning that the program can give is put to the test once.
    """
    if program.name in _NO_RESULT:
        return
    write_files()
    Path("traces.csv").write_text("selev\n" + "10\n" * 15)  # a row for each trace of the headers
    calls, heard = calls_of(program), set()
    files = {key: value for arguments in calls.values() for key, value in arguments.items() if isinstance(value, Cube)}
    unchanged = cache(lambda text: _outcome(program, calls[text]).result)
    changes = [(text, *pair) for text, arguments in calls.items() for pair in _keys(program, arguments).items()]
    changes.sort(key=lambda change: zlib.crc32(repr(change[:2]).encode()))  # a new parameter leaves this order as it is
    declared = {name for condition in conditions_of(program) for name in condition.names}
    for number, (text, key, parameter) in enumerate(changes):
        arguments, excuse = calls[text], excuse_for(program.name, key, text)
        values = _other_values(program, key, parameter, arguments.get(key), files)
        if most and (number >= most or excuse):
            is_declared = (OTHER_KEYS if parameter is program.signature.rest else parameter.name) in declared
            reasons = (_reason_foreseen(program, arguments | {key: value}, key) for value in values[:2] if is_declared)
            if not any(reason and (key, reason) not in heard for reason in reasons):
                continue
        if values and unchanged(text) is not None:
            verdict, reason = _verdict(program, arguments, unchanged(text), key, values)
            heard.add((key, reason))
            yield Finding("excused" if excuse and verdict == "silent" else verdict, text, key, reason)


def main() -> None:
    for name in sys.argv[1:] or sorted(all_programs()):
        faults: dict[tuple[str, str], list[str]] = {}
        for found in findings(all_programs()[name]):
            if found.verdict in ("silent", "false warning"):
                faults.setdefault((found.key, found.verdict), []).append(found.call)
        for (key, verdict), calls in faults.items():
            print(f"{name} {key}=: {verdict} in {' '.join(calls)}", flush=True)


if __name__ == "__main__":
    main()
