"""The entry point of `rsf`, which prepares the process before NumPy is imported."""

import os

from rsf_py.core.blas import BLAS_SPIN
from rsf_py.core.frames import call_with_room
from rsf_py.core.importing import importing


def main() -> None:
    call_with_room(_import_and_run)


def _import_and_run() -> None:
    added = {name: value for name, value in BLAS_SPIN.items() if name not in os.environ}
    os.environ.update(added)
    with importing():
        from rsf_py.cli import command
    for name in added:
        del os.environ[name]
    command.main()
