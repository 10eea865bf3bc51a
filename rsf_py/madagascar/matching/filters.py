"""Filters, gains and noise."""

from rsf_py.madagascar.matching.table import differs

differs("bandpass")
differs("envelope")
differs("noise")
