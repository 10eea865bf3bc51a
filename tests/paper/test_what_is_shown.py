"""If a reader would see something different, a fingerprint does not match."""

import json
from dataclasses import replace

import numpy as np
import pytest

from rsf_py import Axis, Cube, sf
from rsf_py.paper.appearance.fingerprint import compare, fingerprint
from rsf_py.programs.catalogue import all_programs

DATA = sf.math(n1=40, n2=3, n3=4, output="(1+x2)*(2+sin(x1/3+x2))+x3/9", label="Speed", unit="m/s")
PANEL = sf.window(DATA, n3=1)
# So that the parameters that refine another have something to show.
SHOWING = {"scalebar": True, "title": "T", "legend": ("a", "b"), "symbol": "o", "label1": "L"}


def problems(old, new):
    return compare(json.loads(json.dumps(fingerprint(old))), fingerprint(new)).problems


def other_value(name, parameter):
    special = {"color": "j", "plotcol": "red", "symbol": "x", "legend": ("b", "a"), "wherelegend": "outside"}
    special |= {"pclip": 60, "c": (1.5, 2.5), "dots": 0, "connect": 0, "point1": 0.3, "point2": 0.3, "maxval": 2.5}
    special |= {"width": 5, "plotfat": 4, "opacity": 0.5}
    if name in special:
        return special[name]
    if parameter.kind.name == "y/n":
        return not (parameter.default if parameter.default is not None else name == "strings")
    return "Other" if parameter.kind.name == "text" else 2 if "integer" in parameter.kind.name else 1.25


def plot_parameters():
    for program in ("grey", "graph", "wiggle", "contour", "grey3", "dots"):
        for name, parameter in all_programs()[program].signature.parameters.items():
            if not parameter.kind.file_type and name not in ("threshold", "wantscalebar", "mathtext"):
                yield program, name + "1" * parameter.kind.per_axis, other_value(name, parameter)


# A title has no effect with wanttitle=n, and the plots rightly say so.
@pytest.mark.filterwarnings("ignore:title= has no effect", "ignore:label1= has no effect", "ignore:dash= has no effect")
@pytest.mark.parametrize(("program", "key", "value"), [*plot_parameters()])
def test_every_parameter_of_every_plot_counts(program, key, value):
    known = all_programs()[program].signature.parameters
    showing = {name: value for name, value in SHOWING.items() if name in known}
    draw, data = getattr(sf, program), DATA if program == "grey3" else PANEL
    if key == "allpos":
        data = sf.add(data, add=-3)
    if key == "log1":
        data = sf.window(data, f1=1)  # a logarithmic axis cannot show zero
    if key == "band":
        showing["error"] = sf.scale(data, dscale=0.1)
    if key == "autolegend":
        del showing["legend"]
    if key in showing and value is True:
        value = False
    if key in ("transp", "yreverse") and program in ("grey", "contour"):
        value = False
    assert not problems(draw(data, **showing), draw(data, **showing))
    assert problems(draw(data, **showing), draw(data, **showing | {key: value}))


def test_order_and_layout_count():
    a, b = (sf.grey(PANEL, title=title, width=3) for title in "ab")
    layouts = [
        sf.SideBySideAniso(a, b),
        sf.SideBySideAniso(b, a),
        sf.SideBySideAniso(a, b, letters=False),
        sf.SideBySideAniso(a, b, width=9),
        sf.OverUnderAniso(a, b),
        sf.Movie(a, b),
    ]
    assert [[bool(problems(one, other)) for other in layouts] for one in layouts] == (1 - np.eye(6)).tolist()


def test_a_shared_clip_counts():
    a, b = sf.grey(PANEL), sf.grey(sf.scale(PANEL, dscale=0.1))
    assert "clip" in "".join(problems(sf.SideBySideAniso(a, b), sf.SideBySideAniso(a, b, shareclip=True)))


def section(weak, size=(60, 400)):
    samples = np.zeros(size, np.float32)
    samples[:, 100], samples[30:32, 103] = 1e6, weak
    return Cube(samples, [Axis(size[1]), Axis(size[0])])


def curve(values):
    return Cube(np.asarray(values, np.complex64 if np.iscomplexobj(values) else np.float32))


X = np.arange(50)
HIDDEN_BY_THE_NORM = {
    "clipped": lambda k: sf.grey(section(k), clip=1),
    "gained": lambda k: sf.grey(section(3000 * k), clip=1e6, gpow=0.2),
    "biased": lambda k: sf.grey(sf.add(section(k), add=1e4), bias=1e4, clip=1),
    "zoomed": lambda k: sf.grey(section(0.2 * k, (900, 3000)), clip=1, min1=95, max1=110, min2=25, max2=35),
    "wiggles": lambda k: sf.wiggle(section(k), clip=1),
    "contours": lambda k: sf.contour(section(k), c=(0.3, 0.6)),
    "faces": lambda k: sf.grey3(sf.spray(section(k), axis=3, n=2), clip=1),
    "logarithm": lambda k: sf.graph(curve(np.maximum(10.0 ** (-X / 4), 1e-12 + 1e-8 * k)), log2=True),
    "points on a logarithm": lambda k: sf.graph(curve(X + 1j * (10.0 ** (-X / 4) + 1e-8 * k)), log2=True),
    "limits": lambda k: sf.graph(curve(1e5 * (X == 3) + k * (X == 9)), min2=-1, max2=1, transp=True),
    "far from zero": lambda k: sf.graph(curve(1e4 + np.sin(X + k))),
    "on another's scale": lambda k: sf.Overlay(
        sf.graph(curve(np.sin(X)), min2=-1, max2=1), sf.graph(curve(1e5 * (X == 3) + k * (X == 9)))
    ),
}


@pytest.mark.parametrize("kind", HIDDEN_BY_THE_NORM)
def test_samples_count_as_they_are_displayed(kind):
    before, after = map(HIDDEN_BY_THE_NORM[kind], (0, 1))
    assert "changed visibly" in problems(before, after)[0]
    assert problems(after, before)


@pytest.mark.parametrize("kind", HIDDEN_BY_THE_NORM)
def test_rounding_is_not_seen(kind):
    picture = HIDDEN_BY_THE_NORM[kind](1)
    (panel,), random = picture.panels(), np.random.default_rng(0)
    rounded = [
        replace(layer, samples=layer.samples * np.float32(1 + 1e-7 * random.standard_normal(layer.samples.shape)))
        for layer in panel.layers
    ]
    assert not problems(picture, replace(picture, parts=(replace(panel, layers=tuple(rounded)),)))


def test_a_gain_does_not_blow_up_rounding_near_zero():
    noisy = (sf.noise(sf.scale(section(0), dscale=1e-6), var=1e-14, seed=seed) for seed in (1, 2))
    assert not problems(*(sf.grey(data, clip=1, gpow=0.1) for data in noisy))
