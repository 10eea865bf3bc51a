"""The rules that the Flow button gives are run, and must draw what the viewer showed."""

import re
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest

import rsf_py
from rsf_py import Axis, Cube
from rsf_py.plot.colours import powered
from rsf_py.plot.storage import read_picture
from rsf_py.view.cuts import Cut
from rsf_py.view.flows import flow_text
from rsf_py.view.scenes import Painter, View
from rsf_py.view.shades import SHADES, Levels
from rsf_py.view.showing import inputs_of
from tests.helpers import built, run, write_paper
from tests.tapes import write_segy

AXES = [Axis(30, 0.1, 0.01, "Time", "s"), Axis(12, 500, -25, "Offset", "m"), Axis(8, 2, 0.5, "Shot", "km")]
ZOOM = ((0.152, 0.31), (300, 433))
CASES = {
    "whole": (["a.rsf"], View(Cut().at(2, 3))),
    "zoomed": (["a.rsf"], View(Cut().at(2, 7), ZOOM, gpow=0.5, tpow=1.5, color="seismic", polarity=True)),
    "slice": (["a.rsf"], View(Cut(1, 2).at(0, 9))),
    "turned": (["a.rsf"], View(Cut(2, 0).at(1, 4), ((2.4, 4), (0.2, 0.3)))),
    "one_trace": (["a.rsf"], View(Cut(0, 2).at(1, 4), ((0.1, 0.3), (2.9, 3.2)))),
    "one_sample": (["a.rsf"], View(Cut(2, 0).at(1, 4), ((2.9, 3.2), (0.199, 0.202)))),
    "velocity": (["v.rsf"], View(gpow=0.7, color="viridis")),
    "bytes": (["bytes.rsf"], View(tpow=1)),
    "integers": (["i.rsf", "j.rsf"], View(mode="difference", chosen=1)),
    "magnitude": (["c.rsf"], View()),
    "phase": (["c.rsf"], View(part="phase")),
    "imaginary": (["c.rsf"], View(part="imaginary")),
    "difference": (["a.rsf", "b c.rsf"], View(Cut().at(2, 1), ZOOM, mode="difference", chosen=1)),
    "side": (["a.rsf", "km.rsf"], View(Cut().at(2, 1), ZOOM, mode="side")),
    "gained": (["ms.rsf", "a.rsf"], View(mode="side", tpow=2)),
    "volume": (["a.sgy"], View(Cut(0, 2).at(1, 5))),
    "tapes": (["a.sgy", "b.sgy"], View(mode="difference", chosen=1)),
    "wiggles": (["a.rsf"], View(limits=ZOOM, style="wiggles", gpow=0.5, polarity=True)),
    "both": (["v.rsf"], View(style="both", gpow=2)),
    "overlay": (["a.rsf"], View(limits=ZOOM, opacity=0.4, threshold=0)),
}


def write_data():
    a, b = (Cube(np.random.default_rng(k).normal(size=(8, 12, 30)).astype(np.float32), AXES) for k in (0, 1))
    in_km = Cube(b.data, [AXES[0], Axis(12, 0.5, -0.025, "Offset", "km"), AXES[2]])
    cubes = {"a": a, "b c": b, "v": 2000 + 100 * a[0], "c": a + 1j * b, "km": in_km, "mask": b[0]}
    cubes["ms"] = Cube(b.data, [Axis(30, 100, 10, "Time", "ms"), *AXES[1:]])
    cubes |= {"i": (100 * a).astype(np.int32), "j": (100 * b).astype(np.int32)}
    for name, cube in cubes.items():
        rsf_py.write(f"{name}.rsf", cube)
    run("byte", "a.rsf", "bytes.rsf")
    lines, crosslines = np.divmod(np.arange(96), 12)
    for name, cube in (("a", a), ("b", b)):
        write_segy(f"{name}.sgy", cube.data.reshape(96, 30), iline=10 + lines, xline=70 - 2 * crosslines)


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """Each case's scene, and the picture that scons made of its rules. One build serves all."""
    folder, scenes, rules = tmp_path_factory.mktemp("flows"), {}, []
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("DATAPATH", "./")
        write_data()
        for name, (files, view) in CASES.items():
            over = {"overlay": "v.rsf", "mask": "mask.rsf"} if name == "overlay" else {}
            scenes[name] = Painter(inputs_of(tuple(files), **over)).scene(view)
            text = flow_text(scenes[name])
            targets = re.findall(r'(?m)^\w+\("(.*?)"', text)
            for target in targets:  # cases would clash
                text = text.replace(f'"{target}"', f'"{name}"' if target == targets[-1] else f'"{name}-{target}"')
            rules.append(text)
        write_paper("\n".join(rules))
        built(" ".join(f"Fig/{name}.plot" for name in CASES) + " Fig/overlay.png")
        return {name: (scenes[name], read_picture(BytesIO(Path(f"Fig/{name}.plot").read_bytes()))) for name in CASES}


def rising(layer, values):
    return values.T[tuple(slice(None, None, 1 if axis.d > 0 else -1) for axis in layer.axes)]


def edges(layer):
    return [sorted([axis.o - axis.d / 2, axis.last + axis.d / 2]) for axis in layer.axes]


@pytest.mark.parametrize("name", CASES)
def test_the_flow_draws_the_same_view(name, drawn):
    scene, picture = drawn[name]
    for drawing, panel in zip(scene.drawings, picture.panels(), strict=True):
        limits = [panel.y.start, panel.y.end, panel.x.start, panel.x.end]
        assert limits == pytest.approx(np.ravel(scene.view.limits), rel=1e-4)
        assert panel.y.reverse and not panel.x.reverse
        assert panel.x.label.startswith(scene.axes[scene.view.cut.across].label)
        layers = list(panel.layers)
        if drawing.image:
            layer = layers.pop(0)
            style = layer.style
            shares = np.clip((rising(layer, layer.samples) - style["low"]) / (style["high"] - style["low"]), 0, 1)
            shares = powered(shares, *style["power"]) if "power" in style else shares
            assert np.abs(shares * (SHADES - 1) - drawing.image.pixels).max() < 0.51
            assert np.ravel(edges(layer)) == pytest.approx(np.ravel(drawing.image.limits))
            assert (style["table"], style["reversed"], style["transposed"]) == (
                scene.view.color,
                scene.view.polarity,
                True,
            )
        if scene.overlay:
            layer = layers.pop(0)
            assert Levels(layer.style["low"], layer.style["high"]) == scene.overlay.levels
            assert np.array_equal(rising(layer, layer.weight > 0), scene.overlay.image.pixels < SHADES)
            assert (layer.style["opacity"], layer.style["table"]) == (0.4, "turbo")
        if drawing.wiggles:
            layer = layers.pop(0)
            swings = np.clip(layer.samples / layer.style["high"], -1, 1) * layer.style["swing"]
            shown = drawing.wiggles[0]["x"].reshape(len(swings), -1)[::-1, :-1]
            assert np.array(layer.style["positions"])[:, None] + swings == pytest.approx(shown, abs=0.01)
        assert not layers


def test_a_plain_view_is_one_short_line():
    write_data()
    view = replace(CASES["whole"][1], levels=Levels(-2, 2))
    assert (
        flow_text(Painter(inputs_of(("a.rsf",))).scene(view))
        == 'Result("a-view", "a", "window f3=3 n3=1 | grey clip=2")'
    )
