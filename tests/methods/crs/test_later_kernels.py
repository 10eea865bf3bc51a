"""A kernel that is compiled ahead for other types than it gets would be compiled twice, and nothing else would tell."""

from rsf_py import sf
from rsf_py._kernels import jit
from rsf_py.methods.crs import later_kernels


def test_the_expected_kernels_are_called_with_those_types_and_in_that_order(monkeypatch):
    called, call = {}, jit.Compiled.__call__

    def noted(kernel, *arguments):
        called[kernel, jit._type_key(arguments)] = None
        return call(kernel, *arguments)

    monkeypatch.setattr(jit.Compiled, "__call__", noted)
    gather = sf.flatmod(v=2000, z=300, r=1, order=0, nt=125, dt=0.004, nh=12, oh=0, dh=30, freq=25)
    sf.crs(sf.spray(gather, axis=3, n=9, d=20), v0=2000, half=False)
    expected = [(kernel, jit._type_key(arguments)) for kernel, arguments in later_kernels._calls("newton", True, True)]
    assert len(expected) == 3
    assert [key for key in called if key in expected] == expected
