"""Degenerate cubes and extreme values, chosen by the kind of each parameter."""

import random
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rsf_py import Axis, Cube, sf
from rsf_py.plot.picture import Picture
from rsf_py.programs.definition.parameters import Parameter
from rsf_py.programs.definition.program import Program
from tests.sweep.base_calls import Trial, base_calls, cubes

INTEGERS = ["0", "-1", "1", "2", "1e30", "-1e30", str(2**31), str(10**9), str(10**17)]
NUMBERS = ["0", "-1", "1", "1e-30", "1e30", "-1e30", str(2**31), "1e9", "1e-9", "1e300", "1e-300"]
TEXTS = ["", " ", "é☃", "$\\frac{$", "%s%n%d", "%99999999999d", "a\nb", "x" * 3000, "1/0", "(", "0", "²", "a:b,c"]
FILES = ["missing.rsf", "empty.bin", "junk.bin", "folder", "short.sgy", "short.png", "a.rsf", "x" * 300]
STEPS = [0, 1e-30, 1e30, 1e-9, 1e9, 1e300, 1e-300]
ORIGINS = [1e30, -1e30, 1e9, -1e9, 1e300]


def _resized(cube: Cube, number: int, size: int) -> Cube:
    axes = [replace(axis, n=size) if k == number else axis for k, axis in enumerate(cube.axes, 1)]
    return cube.with_samples(np.take(cube.data, np.arange(size) % cube.axis(number).n, -number), axes)


def _relabelled(cube: Cube, number: int, **keys: float) -> Cube:
    axes = [replace(axis, **keys) if k == number else axis for k, axis in enumerate(cube.axes, 1)]
    return cube.with_samples(cube.data, axes)


def degenerate_cubes(cube: Cube) -> Iterator[tuple[str, Cube]]:
    data, axes = cube.data, list(cube.axes)
    yield "one sample", cube.with_samples(data.ravel()[-1:], [replace(axes[0], n=1)])
    for rank in range(1, len(axes)):
        yield f"only {rank} axes", cube.with_samples(data[(0,) * (len(axes) - rank)], axes[:rank])
    for more in (1, 3):
        yield f"{more} more axes", Cube(np.tile(data, [2] * more + [1] * data.ndim), axes + [Axis(2)] * more)
    for number, axis in enumerate(axes, 1):
        for size in {1, 2, axis.n + 1} - {axis.n}:
            yield f"n{number}={size}", _resized(cube, number, size)
        yield f"n{number}=1 d{number}=0", _relabelled(_resized(cube, number, 1), number, d=0)
        for step in (-axis.d, *STEPS):
            yield f"d{number}={step:g}", _relabelled(cube, number, d=step)
        for origin in (-axis.last - axis.d, *ORIGINS):
            yield f"o{number}={origin:g}", _relabelled(cube, number, o=origin)
    unit = np.float32(data.real / (np.abs(data).max() or 1)) if data.dtype.kind != "c" else data / np.abs(data).max()
    noise = np.random.default_rng(0).standard_normal(data.shape, np.float32)
    for name, samples in {
        "zeros": 0 * data,
        "constant": 0 * data + 1,
        "negative": -np.abs(unit) - 1,
        "noise": noise,
        "huge": unit * np.float32(1e30),
        "largest": unit * np.float32(3e38),
        "tiny": unit * np.float32(1e-30),
        "denormal": unit * np.float32(1e-44),
        "beyond float": unit.real.astype(float) * 1e300,
        "int": np.rint(data.real * (100 if np.abs(data).max() < 10 else 1)).astype(np.int32),
        "least int": np.full(data.shape, -(2**31), np.int32),
        "uchar": np.uint8(np.abs(unit) * 255),
        "double": data.real.astype(float),
        "big-endian": data.astype(data.dtype.newbyteorder(">")),
        "complex": np.complex64(data * (1 + 1j)),
    }.items():
        yield name, cube.with_samples(samples)
    keys = ("fdom", "time_period", "minval", "maxval", "fft_n1", "fft_o1", "fft3_n2", "bytes")
    for text in ("y", "0", "-1", "1e30", "inf"):
        yield f"keys={text}", replace(cube, header=dict.fromkeys(keys, text))


def odd_pictures() -> Iterator[tuple[str, Any]]:
    picture, dot = cubes()["picture"], sf.graph(Cube(np.zeros(1, np.float32)))
    yield from {
        "one point": dot,
        "movie": sf.Movie(picture, dot),
        "panels": sf.Panels(picture, dot, dot),
        "narrow": sf.grey(cubes()["section"], width=1, screenratio=60),
        "wide": sf.grey(cubes()["section"], width=60, screenratio=0.02),
        "a cube": cubes()["section"],
    }.items()


def extreme_values(parameter: Parameter) -> list[str]:
    kind = parameter.kind.name
    if kind == "y/n":
        return ["y", "n"]
    if " | " in kind:
        return kind.split(" | ")
    values = INTEGERS if "integer" in kind else NUMBERS if "number" in kind else TEXTS
    return [*values, "", "1,", "2,1", "1000*1", "1e-30,1e30"] if kind.startswith("list") else values


def _changes(program: Program, base: Trial) -> Iterator[tuple[str, dict[Any, Any]]]:
    signature, given = program.signature, base.arguments
    for key, value in given.items():
        own = signature.standard_input if key == "<" else signature.files if isinstance(key, int) else None
        own = own or signature.parameters.get(key) or signature.rest
        if isinstance(value, Cube | Picture):
            for name, odd in degenerate_cubes(value) if isinstance(value, Cube) else odd_pictures():
                yield f"{key}: {name}", {key: odd}
        elif own and (own.kind.file_type is Path or program.name == "fetch"):  # never a URL, nor another folder
            yield from ((f"{key}={name[:20]}", {key: name}) for name in FILES)
        elif own and own in (signature.files, signature.rest):
            yield from ((f"{key}={text[:20]!r}", {key: text}) for text in (*TEXTS, *NUMBERS))
    # The same change in every file, since one alone is mostly refused for not matching the others.
    files = {key: dict(degenerate_cubes(value)) for key, value in given.items() if isinstance(value, Cube)}
    for name in files["<"] if len(files) > 1 and "<" in files else ():
        yield f"all files: {name}", {key: odd[name] for key, odd in files.items() if name in odd}
    for parameter in signature.parameters.values():
        for axis in ("1", "2", "9") if parameter.kind.per_axis else ("",) * (not parameter.kind.file_type):
            for text in extreme_values(parameter):
                yield f"{parameter.name}{axis}={text[:20]!r}", {parameter.name + axis: text}
    yield from ((f"{name}=y", {name: "y"}) for name in signature.outputs if name != "tape")


def trials(program: Program, seed: int, most: int | None = None, pairs: bool = False) -> list[Trial]:
    """All variations of the program's base calls, or a seeded choice of them, with one change each or two."""
    chooser, made = random.Random(f"{seed} {program.name}"), []
    for base in base_calls(program):
        changes = list(_changes(program, base))
        for name, change in changes:
            second, more = chooser.choice(changes) if pairs else ("", {})
            made.append(Trial(program.name, base.arguments | more | change, f"{base.change} {name} {second}".strip()))
    return made if most is None or most >= len(made) else chooser.sample(made, most)
