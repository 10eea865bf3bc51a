"""Moveout, velocities and the conversion between time and depth."""

from rsf_py.madagascar.matching.table import differs

for name in ("depth2time", "dix", "pick", "time2depth"):
    differs(name)
