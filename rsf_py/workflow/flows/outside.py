"""Running outside commands in a pipe, where the failure of any one is a failure of all."""

import os
import shutil
import signal
import subprocess
from collections.abc import Sequence
from typing import BinaryIO

from rsf_py.core.errors import RsfError
from rsf_py.formats.datapath import datapath_for_commands
from rsf_py.workflow.flows.command import Outside
from rsf_py.workflow.flows.madagascar import RUNNING, search_path


def run_outside(commands: Sequence[Outside], source: BinaryIO | None, sink: BinaryIO, datapath: str | None) -> None:
    """Feed `source` through the commands into `sink`.

    The last command writes to a pipe, not to the file, so that RSF programs pack their samples into it.
    """
    bash = shutil.which("bash")
    shell = [bash, "-o", "pipefail", "-ec"] if bash else ["sh", "-ec"]
    processes: list[subprocess.Popen[bytes]] = []
    environment = os.environ | {"PATH": search_path(), RUNNING: " ".join(c.title for c in commands if c.is_theirs)}
    if own := datapath_for_commands(datapath):
        environment["DATAPATH"] = own
    try:
        for command in commands:
            feed = processes[-1].stdout if processes else source or subprocess.DEVNULL
            processes.append(
                subprocess.Popen([*shell, command.text], stdin=feed, stdout=subprocess.PIPE, env=environment)
            )
            if len(processes) > 1 and processes[-2].stdout:
                processes[-2].stdout.close()
        assert processes[-1].stdout is not None
        with processes[-1].stdout as output:
            shutil.copyfileobj(output, sink)
        statuses = [process.wait() for process in processes]
    finally:
        for process in processes:
            process.kill()
    for number, (command, status) in enumerate(zip(commands, statuses, strict=True), 1):
        # A command such as `head` may stop reading early; that does not make the one before it fail.
        cut_off = number < len(commands) and status in (-signal.SIGPIPE, 128 + signal.SIGPIPE)
        if status and not cut_off:
            how = f"was ended by signal {-status}" if status < 0 else f"failed with exit status {status}"
            raise RsfError(f"{command.name}: the outside command {how}")
