"""The rules of a paper's SConstruct: `from rsf_py.proj import *`."""

from rsf_py.proj.rules import Claim, End, Flow, Plot, Result
from rsf_py.review.needs import Needs

__all__ = ["Claim", "End", "Flow", "Needs", "Plot", "Result"]
