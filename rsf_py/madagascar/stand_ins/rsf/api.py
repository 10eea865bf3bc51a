"""Our module under the name of Madagascar's."""

from rsf_py.m8r import *  # noqa: F403
