"""The two tapes, with all that is chosen for each. Lengths are in the tape's own unit, and times in seconds."""

from dataclasses import dataclass
from typing import Any

from rsf_py.proj import Flow, Given, Needs


@dataclass(frozen=True)
class Line:
    prefix: str
    tape: Any
    mend_headers: str  # a flow
    v0: float  # under the weathering: the replacement velocity, and that at time zero
    mute_velocity: float  # just behind the first breaks
    ground_roll: float  # its highest velocity
    band: str
    gain_radius: int  # samples
    scan: str
    depth_step: int  # of the image in depth
    deepest: int
    shown_gathers: tuple[int, ...]  # their positions
    shown_traces: str  # a few shots
    shown_midpoint: float
    note: str
    mark: str = "ER"
    needs: tuple[Needs, ...] = ()


def synthetic() -> Line:
    """programs.py makes it. Its scalco is wrong too."""
    Flow("recorded", None, "landshots tfile=recorded_headers.rsf")
    Flow("synthetic.sgy", "recorded", "segywrite tfile=recorded_headers.rsf")
    return Line(
        prefix="",
        tape="./synthetic.sgy",
        mend_headers="headermath key=scalco output=1",
        v0=1800,
        mute_velocity=1700,
        ground_roll=700,
        band="flo=10 fhi=55",
        gain_radius=100,
        scan="v0=1500 dv=30 nv=55",
        depth_step=8,
        deepest=1680,
        shown_gathers=(700, 1000, 1300, 1600),
        shown_traces="f2=600 n2=120",
        shown_midpoint=1200,
        note="The tape is synthetic.",
    )


def field() -> Line:
    """18 dynamite shots from East Texas, in feet. Its coordinates are whole feet, whatever its scalco says."""
    how = "get the line of Mousa and Al-Shuhail's Processing of Seismic Reflection Data Using MATLAB, as SEG-Y"
    tape, need = Given("line", "sgy", how)
    return Line(
        prefix="field_",
        tape=tape,
        mend_headers="headermath key=scalco output=1",
        v0=5800,
        mute_velocity=5800,
        ground_roll=4000,
        band="flo=12 fhi=55",
        gain_radius=125,
        scan="v0=4800 dv=100 nv=90",
        depth_step=25,
        deepest=12000,
        shown_gathers=(2200, 3300, 4400, 5500),
        shown_traces="f2=198 n2=99",
        shown_midpoint=3850,
        note="The tape is the East Texas line.",
        mark="CR",
        needs=(need,),
    )
