"""The entry point of a worker, which prepares the process as that of `rsf` does."""

import sys

from rsf_py.core.frames import call_with_room
from rsf_py.core.importing import importing


def _import_and_run() -> None:
    with importing():
        from rsf_py.workflow.build import worker
    worker.main(int(sys.argv[1]), int(sys.argv[2]))


if __name__ == "__main__":
    call_with_room(_import_and_run)
