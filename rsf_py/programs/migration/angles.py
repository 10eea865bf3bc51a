"""This program converts subsurface offset to reflection angle."""

from dataclasses import dataclass

import numpy as np

from rsf_py.core.bounds import Count, Positive
from rsf_py.core.cube import Axis, Cube
from rsf_py.core.errors import RsfError
from rsf_py.numerics.memory import require_room
from rsf_py.programs.definition.program import Parts, program
from rsf_py.waves.oneway.inputs import offset_image

_STEEPEST = 85  # degrees


@dataclass(frozen=True)
class Angles:
    """The reflection angles.

    Attributes
    ----------
    na
        Number of reflection angles.
    da
        Step between the reflection angles, in degrees.
    oa
        First reflection angle, in degrees; by default the angles lie about zero. All must be within ±85°.
    """

    na: Count = 61
    da: Positive = 2.0
    oa: float | None = None

    def axis(self, label: str = "Angle") -> Axis:
        angles = Axis(self.na, -(self.na // 2) * self.da if self.oa is None else self.oa, self.da, label, "°")
        if max(abs(angles.o), abs(angles.last)) > _STEEPEST:
            raise RsfError(f"the {label.lower()}s run from {angles.o:g} to {angles.last:g}, and must stay within 85°")
        require_room([angles], 32)
        return angles


@program(parts=Parts(4), steps=())
def offset2angle(image: Cube, *, angles: Angles = Angles()) -> Cube:
    r"""Turn subsurface-offset gathers, depth × x × half-offset, into angle gathers by a slant stack.

    The input is an image as shotmig gives it with nh=, and the output is depth × x × reflection angle.

    Examples
    --------
    rsf math n1=51 d1=10 n2=61 d2=20 output=2000 > velocity.rsf
    rsf 'flatmod v=2000 z=300 r=0.5 nt=80 dt=0.008 nh=31 dh=20 oh=-300 freq=15 | spray axis=3 n=16 o=300 d=40' \
        > shots.rsf
    rsf shotmig velocity=velocity.rsf nh=9 < shots.rsf > image.rsf
    rsf offset2angle na=21 da=2 < image.rsf > angles.rsf
    """
    from rsf_py.waves.angles import slant_stack

    whole, axis = offset_image(image), angles.axis()
    depth, along, offsets, across = whole.axes
    slopes = np.tan(np.radians(axis.values))
    gathers = np.stack([slant_stack(line, depth, offsets.values, slopes, to_angle=True) for line in whole.floats()])
    return image.with_samples(gathers, [depth, along, axis, across])
