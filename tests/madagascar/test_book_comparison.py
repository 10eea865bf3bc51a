"""The comparison with Madagascar's book must be able to find a fault."""

from benchmarks.book.files import differing, told_of
from rsf_py import sf

LOG = """\
scons: notice: our programs give other numbers than Madagascar's: dix, noise
spike n1=4 > a.rsf
< a.rsf window | noise > b.rsf
< a.rsf add b.rsf > c.rsf
< a.rsf put label1=noise > d.rsf
< a.rsf nmo velocity=d.rsf > e.rsf
nmo: notice: Madagascar's would differ on a.rsf
< a.rsf agc > f.rsf
agc: warning: the traces are dead
"""


def test_a_notice_covers_only_what_comes_from_its_program():
    assert told_of(LOG) == {"b.rsf", "c.rsf", "e.rsf"}


def test_rounding_counts_only_where_their_programs_ran():
    cube = sf.spike(n1=4)
    theirs = dict.fromkeys("abcd", cube)
    ours = {"a": cube, "b": sf.scale(cube, dscale=1.0001), "c": sf.scale(cube, dscale=1.002), "d": sf.put(cube, o1=1)}
    assert sorted(differing(theirs, ours, exactly=False)) == ["c", "d"]
    assert sorted(differing(theirs, ours, exactly=True)) == ["b", "c", "d"]
