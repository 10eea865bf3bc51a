"""All programs with tfile= put a line's traces in the same places."""

import numpy as np
import pytest

from benchmarks.land_patch import LandPatch
from rsf_py import Axis, Cube, RsfError, RsfWarning, geometry, sf
from rsf_py.core.place_keys import place_of
from rsf_py.formats.trace_headers import KEYS, header_table
from rsf_py.programs.catalogue import all_programs

SHOT, CHANNEL = np.indices((6, 9)).reshape(2, -1)
SOURCES, OFFSETS = 200 + 25.0 * SHOT, 25.0 * (CHANNEL - 4)
CDP = (2 * SOURCES + OFFSETS) / 25
GATHER = sf.flatmod(v=2000, z=150, r=0.5, order=0, nt=50, dt=0.008, nh=9, dh=25, oh=-100, freq=15)
TRACES = Cube(np.tile(GATHER.data, (6, 1)), [GATHER.axes[0], Axis(54, label="Trace")])


def headers(degrees=0, unit="m", aside=0, **keys):
    source, receiver = (
        100 * end * np.exp(1j * np.radians(degrees)) for end in (SOURCES, SOURCES + OFFSETS + 1j * aside)
    )
    places = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    return header_table(54, unit, **{key: np.rint(values) for key, values in places.items()} | {"scalco": -100} | keys)


def image(tfile, unit="m", **more):
    velocity = sf.math(n1=21, d1=12.5, n2=49, d2=12.5, unit1=unit, unit2=unit, output="2000")
    return sf.shotmig(TRACES, tfile=tfile, velocity=velocity, **more).data


NO_COORDINATES = {"sx": 0, "gx": 0, "cdp": CDP, "offset": OFFSETS}
LINES = {
    **{f"at {degrees}°": (headers(degrees, cdp=CDP, offset=OFFSETS), {}) for degrees in (5, 60, 90, 135, 180 + 30)},
    "with no offsets": (headers(60), {}),
    "in feet": (headers(-30, "ft"), {}),
    "with something else in sy": (headers(sy=777_000, offset=OFFSETS), {}),
    "by cdp": (headers(**NO_COORDINATES), {"dcdp": 12.5}),
    "with a wrong scalco": (headers(cdp=CDP, offset=OFFSETS, scalco=-10), {"geometry": "cdp", "dcdp": 12.5}),
}


@pytest.mark.parametrize("line", LINES)
def test_crs_binning_and_migration_agree(line):
    tfile, settled = LINES[line]
    unit = tfile.header["length_unit"]
    _, offsets, shots = sf.shotbin(TRACES, tfile=tfile, **settled).axes
    midpoints = sf.cmpscan(TRACES, tfile=tfile, v0=2000, **settled).axes[1]
    found = [(axis.n, axis.o, axis.d) for axis in (offsets, shots, midpoints)]
    np.testing.assert_allclose(found, [(9, -100, 25), (6, 200, 25), (19, 150, 12.5)], atol=0.02)
    assert {offsets.unit, shots.unit, midpoints.unit} == {unit}
    straight = image(headers())
    np.testing.assert_allclose(image(tfile, unit, **settled), straight, atol=0.01 * straight.max())


def in_angles(per_degree, scalco, **keys):
    """The line runs to the north-east, at 60° north, where a degree of longitude is half as long as one of latitude."""
    places = {}
    for end, along in (("s", SOURCES), ("g", SOURCES + OFFSETS)):
        degrees = along / np.sqrt(2) / 111_200
        places |= {f"{end}x": 9 + 2 * degrees, f"{end}y": 60 + degrees}
    return headers(**{key: np.rint(-scalco * per_degree * x) for key, x in places.items()}, scalco=scalco, **keys)


@pytest.mark.parametrize("keys", [{"counit": 2}, {"counit": 0}, {"counit": 1, "offset": OFFSETS / 0.3048}])
def test_longitudes_and_latitudes_are_known_by_the_offsets(keys):
    with pytest.raises(RsfError, match="project angles on a map") as said:
        sf.stack(TRACES, tfile=in_angles(3600, -1000, **{"offset": OFFSETS} | keys))
    assert "geometry=coordinates" not in str(said.value)


def test_degrees_with_no_offsets_get_a_warning():
    with pytest.warns(RsfWarning, match="look like degrees"):
        geometry.Survey.from_headers(in_angles(1, -10000))


def test_angles_are_not_written_as_the_metres_of_a_stack():
    stack = sf.stack(TRACES, tfile=in_angles(3600, -1000, counit=2, offset=OFFSETS, cdp=CDP), geometry="cdp", dcdp=12.5)
    assert "x" not in place_of(stack).tables and place_of(stack).tables["cdp"][0] == CDP.min()


def test_an_area_whose_offsets_disagree_is_not_blamed_for_being_an_area():
    tfile = LandPatch((), lines=3).headers()
    tfile.data[:, KEYS.index("offset")] *= 2
    with pytest.raises(RsfError, match="apart; say which is right"):
        geometry.binning(tfile)
    with pytest.warns(RsfWarning, match="the headers disagree"):
        sf.foldplot(tfile)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"counit": 2}, "angles"),
        ({"offset": 2 * OFFSETS}, "disagree: trace 1.* apart; say which"),
        ({"offset": OFFSETS, "scalco": 0}, "scalco=0. The offsets fit scalco=-100: .* key=scalco output=-100, or say"),
        ({"offset": 100 * OFFSETS, "scalco": np.where(SHOT, -1000, -10)}, "headermath key=scalco output=1, or say"),
        ({"delrt": SHOT}, "trace 10 has another delrt"),
        ({"trid": 2}, "dead"),
        (NO_COORDINATES, "give dcdp="),
        ({"sx": 0, "gx": 0, "offset": OFFSETS}, "geometry="),
    ],
)
def test_they_refuse_the_same_headers(keys, cause):
    for call in (
        image,
        lambda tfile: sf.shotbin(TRACES, tfile=tfile),
        lambda tfile: sf.cmpscan(TRACES, tfile=tfile, v0=2000),
    ):
        with pytest.raises(RsfError, match=cause):
            call(headers(**keys))


def test_a_crooked_line_is_not_taken_as_straight_in_silence():
    with pytest.warns(RsfWarning, match="crooked"):
        image(headers(aside=40 * (CHANNEL % 2)))


def test_every_program_that_places_traces_can_be_told_which_headers_to_believe():
    placing = {name for name, program in all_programs().items() if "tfile" in program.signature.parameters}
    lacking = {name for name in placing if not {"geometry", "dcdp"} <= set(all_programs()[name].signature.parameters)}
    assert lacking == {"headerstatics", "segyheader", "segywrite", "suwrite"}
