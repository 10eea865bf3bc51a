"""`rsf --cluster ADDRESS`: a command line's flow, sent whole to a cluster."""

import os
import shutil
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from rsf_py.core.cube import Cube
from rsf_py.core.errors import about
from rsf_py.formats import rsf
from rsf_py.formats.datapath import samples_place
from rsf_py.formats.disk.partial import partial_file
from rsf_py.formats.disk.standard_output import standard_output
from rsf_py.programs.calling.call import Call
from rsf_py.workflow.build.cluster import run_on_cluster
from rsf_py.workflow.build.job import STATE_FOLDER, Job
from rsf_py.workflow.build.step import Step
from rsf_py.workflow.flows.run import Storage, Stream, prepare_files
from rsf_py.workflow.flows.stages import Pipe, name_of


def send(text: str, pipes: list[Pipe], source: Stream | None, storage: Storage, cluster: str) -> None:
    """Run a flow on a cluster. Pipes do not reach another machine, so both ends go through the shared folder."""
    first, last = pipes[0].stages[0], pipes[-1].stages[-1]
    prepare_files(pipes, source, storage)
    Path(STATE_FOLDER).mkdir(exist_ok=True)
    with partial_file(Path(STATE_FOLDER, "sent")) as place, ExitStack() as stack:
        # The folder's name is never used again, since the job of a killed command may still be running.
        (folder := place / os.urandom(8).hex()).mkdir(parents=True)
        sources, target = [], Path(folder, f"output{(storage.redirected or Path()).suffix}")
        if source and not pipes[0].source and (not isinstance(first, Call) or first.wants_input):
            if not source.path:
                with open(Path(folder, "input"), "wb") as file:
                    shutil.copyfileobj(source.file, file)
            path = source.path or Path(folder, "input")
            sources = [str(path)] if path.stat().st_size else []
        job = Job(str(Path.cwd()), text.replace("$", "$$"), sources, [str(target)], True, True, marker=f"{folder}/done")
        job = replace(Step(job, "").job_here(), datapath=storage.datapath or "", packed=storage.packed)
        stack.callback(_remove_samples, samples_place(target, storage.datapath)[0])
        for _ in run_on_cluster([job], cluster):
            pass
        if pipes[-1].target or not target.exists():
            return
        with about(f"{name_of(last)}: standard output"), standard_output() as output:
            if isinstance(last, Call) and last.program.signature.result_type is Cube and target.stat().st_size:
                rsf.write_standard_output(output, rsf.read(target), storage.datapath, storage.packed)
            else:
                with open(target, "rb") as file:
                    shutil.copyfileobj(file, output)


def _remove_samples(samples: Path) -> None:
    """Remove the temporary output's samples, which under a data path lie in a separate folder."""
    with suppress(OSError):
        samples.unlink(missing_ok=True)
        samples.parent.rmdir()
