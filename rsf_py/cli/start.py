"""The entry point of `rsf`, which prepares the process before NumPy is imported."""

import gc
import os

from rsf_py.core.blas import BLAS_SPIN


def main() -> None:
    gc.disable()  # imports make no garbage
    added = {name: value for name, value in BLAS_SPIN.items() if name not in os.environ}
    os.environ.update(added)
    from rsf_py.cli import command

    for name in added:
        del os.environ[name]
    gc.freeze()
    gc.enable()
    command.main()
