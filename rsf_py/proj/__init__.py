"""The rules of a paper's SConstruct: `from rsf_py.proj import *`."""

from rsf_py.proj.rules import End, Flow, Plot, Result
from rsf_py.review.needs import Needs

__all__ = ["End", "Flow", "Needs", "Plot", "Result"]
