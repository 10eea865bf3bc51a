"""Our module under the name of Madagascar's."""

from rsf_py.m8r import Input, Output, Par

__all__ = ["Input", "Output", "Par"]
