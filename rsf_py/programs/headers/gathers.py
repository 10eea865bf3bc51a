"""Sorting traces into midpoint gathers."""

from typing import NamedTuple

from rsf_py.core.cube import Cube
from rsf_py.geometry.gathers import Bins
from rsf_py.geometry.sorting import OffsetBins, sort_into_cmps
from rsf_py.programs.definition.program import program


class Gathers(NamedTuple):
    """Midpoint gathers.

    Attributes
    ----------
    fold
        The number of live traces at each midpoint.
    mask
        The number of live traces in each bin, as offset × midpoint. It serves as mask= of nmo and vscan.
    offset
        The mean of the true offsets in each bin, as offset × midpoint, and halved like axis 2. It serves as offset= of
        nmo, vscan and mutter.
    """

    gathers: Cube
    fold: Cube
    mask: Cube
    offset: Cube


@program(first=("fold", "offset", "dx", "dh"))
def cmpbin(
    data: Cube,
    *,
    tfile: Cube,
    midpoints: Bins = Bins(),
    offsets: OffsetBins = OffsetBins(),
) -> Gathers:
    """Sort traces in any order into CMP gathers: time × half-offset × midpoint, as nmo, vscan and crs take them.

    Offsets lose their sign. Each trace goes to the nearest bin, those that share one are averaged, and empty bins are
    zero. Dead and auxiliary traces are left out. If the offsets are irregular, give offset= to the programs that
    follow.

    Parameters
    ----------
    tfile
        The trace headers, as segyread writes them.

    Examples
    --------
    rsf 'spike n1=500 n2=24 n3=10 k1=125 label2=Offset label3=Shot | segywrite' > line.sgy
    rsf segyread tape=line.sgy tfile=headers.rsf > traces.rsf
    rsf cmpbin tfile=headers.rsf fold=fold.rsf < traces.rsf > gathers.rsf
    """
    return Gathers(*sort_into_cmps(data, tfile, midpoints, offsets))
