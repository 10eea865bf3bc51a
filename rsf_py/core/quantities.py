"""These types say what a parameter measures, so that a program's signature is enough to check its units.

A number is in the units of the data: of its time axis, and of its distances. A file may state other units, and is
then converted. `rsf_py.programs.calling.units` does this around every call.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Annotated, Literal

from rsf_py.core.bounds import NonNegative, Positive
from rsf_py.core.cube import Cube


class Quantity(Enum):
    SPEED = auto()  # of a wave that crosses the data's traces
    VERTICAL_SPEED = auto()  # between time and depth, so its unit of length need not be that of the traces' positions
    MODEL_SPEED = auto()  # on a grid in depth, and in that grid's unit of length
    TIME = auto()  # a place on the record
    DURATION = auto()  # shorter than the record
    FREQUENCY = auto()  # a peak or an upper limit, so at least a few cycles fit the record
    APERTURE = auto()  # a distance that spans several traces
    DISTANCE = auto()  # such as the step between bins; it may be under the traces' spacing, but not far under
    HALF_OFFSETS = auto()  # the switch that says whether axis 2 holds half of each offset


SPEEDS = (Quantity.SPEED, Quantity.VERTICAL_SPEED, Quantity.MODEL_SPEED)


@dataclass(frozen=True)
class SideFile:
    """This says how a file's samples correspond to the input's, so that they can be matched by their coordinates.

    The file has something for each `per` of the input. That is one number, or a whole trace if it `holds_traces`.
    A file that `is_smooth` is interpolated to the input's positions, and any other must have those very positions.
    The file belongs to the parameter `grid` in place of the input, if that is given. If it is for `lines_only`, the
    program itself matches it to an input with more axes.
    """

    per: Literal["sample", "trace", "gather", "offset"]
    holds_traces: bool = False
    is_smooth: bool = False
    grid: str = ""
    lines_only: bool = False


Speed = Annotated[Positive, Quantity.SPEED]
VerticalSpeed = Annotated[Positive, Quantity.VERTICAL_SPEED]
Time = Annotated[float, Quantity.TIME]
Duration = Annotated[Positive, Quantity.DURATION]
DurationOrZero = Annotated[NonNegative, Quantity.DURATION]
Frequency = Annotated[Positive, Quantity.FREQUENCY]
Reach = Annotated[Positive, Quantity.APERTURE]
ReachOrZero = Annotated[NonNegative, Quantity.APERTURE]
Distance = Annotated[Positive, Quantity.DISTANCE]
HalfOffsets = Annotated[bool, Quantity.HALF_OFFSETS]

VelocityModel = Annotated[Cube, Quantity.MODEL_SPEED]
GatherVelocities = Annotated[Cube, Quantity.SPEED, SideFile("gather", holds_traces=True, is_smooth=True)]
TraceVelocities = Annotated[Cube, Quantity.SPEED, SideFile("trace", holds_traces=True, is_smooth=True, lines_only=True)]
IntervalVelocities = Annotated[Cube, Quantity.VERTICAL_SPEED, SideFile("trace", holds_traces=True, is_smooth=True)]
LineVelocities = Annotated[Cube, Quantity.SPEED]  # the program itself looks them up by midpoint
Offsets = Annotated[Cube, SideFile("offset")]  # they take the place of axis 2, so that axis is not compared
TraceFlags = Annotated[Cube, SideFile("trace")]
TraceDelays = Annotated[Cube, Quantity.DURATION, SideFile("trace", is_smooth=True)]
TraceTimes = Annotated[Cube, Quantity.TIME, SideFile("trace", is_smooth=True)]
Traveltimes = Annotated[Cube, Quantity.TIME]
SmoothField = Annotated[Cube, SideFile("sample", is_smooth=True)]
OnTheSameGrid = Annotated[Cube, SideFile("sample")]
