"""Run work in parts, each as a job. Finished parts are kept until all are done, so an interrupted run resumes."""

import hashlib
import re
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from rsf_py.core.cube import MAX_AXES, Cube
from rsf_py.core.errors import Attributed, RsfError
from rsf_py.core.progress import with_progress
from rsf_py.core.slabs import over_slabs, settled
from rsf_py.core.sources.digests import package_digest
from rsf_py.core.threads import thread_count
from rsf_py.formats import rsf
from rsf_py.formats.disk.files import path_of_descriptor
from rsf_py.programs.calling.call import Call
from rsf_py.workflow.build import kept_parts
from rsf_py.workflow.build.digests import Digests
from rsf_py.workflow.build.job import STATE_FOLDER, Job, Split
from rsf_py.workflow.build.processor_time import meter
from rsf_py.workflow.build.settings import bearing_on_results, running_job
from rsf_py.workflow.build.step import Step
from rsf_py.workflow.build.workers import Pool

PARTS = 16  # This does not depend on the number of workers, so that sums always round alike.
# This makes a part's job from its number, the folder of its marker, and its outputs by name.
PartJob = Callable[[int, Path, dict[str, Path]], Job]


def _digests(paths: Sequence[str | Path]) -> list[list[str]]:
    digests = Digests(Path(STATE_FOLDER, "digests").absolute(), True)
    return [digests.of(Path(path).absolute()) for path in paths]


def _run_missing(jobs: Sequence[Job], cluster: str, title: str, said: Callable[[str], None] | None = None) -> None:
    """Run the unfinished parts. A part's worker writes its marker last, with the seconds that it took."""
    missing = [job for job in jobs if not Path(job.marker).exists()]
    meter.add(sum(float(Path(job.marker).read_text() or 0) for job in jobs if job not in missing))
    said = said or partial(_print_without_repeats, {})
    finishing = _run_on_cluster(missing, cluster, said) if cluster else _run_here(missing, said)
    for _ in with_progress(finishing, len(missing), title):
        pass


def _print_without_repeats(first_part: dict[str, object], text: str) -> None:
    """Print what one part printed, without the warnings and notices that another part has already given."""
    part = object()
    for line in text.splitlines(keepends=True):
        if not re.search(": (warning|notice): ", line) or first_part.setdefault(line, part) is part:
            sys.stderr.write(line)


def _run_on_cluster(jobs: Sequence[Job], cluster: str, said: Callable[[str], None]) -> Iterator[float]:
    with meter.waiting():
        from rsf_py.workflow.build.cluster import run_on_cluster

        for seconds in run_on_cluster(jobs, cluster, said=said):
            meter.add(seconds)
            yield seconds


def _run_here(jobs: Sequence[Job], said: Callable[[str], None]) -> Iterator[float]:
    """Run parts on this machine. Their workers are children of this process, so their time counts towards its own."""
    pool, threads = Pool(thread_count()), ThreadPoolExecutor(thread_count())
    try:
        yield from threads.map(lambda job: pool.run(replace(job, capture=True), said=said), jobs)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.stop()


def _flow(*words: str | Path) -> str:
    return shlex.join(map(str, words)).replace("$", "$$")


def in_shares(call: Call, data: Cube, path: Path | None, cluster: str) -> dict[str, Cube]:
    """Run a heavy program in parts, and return its outputs by name, with "" for the main one.

    `path` is the file of `data`, if it has one.
    """
    assert call.program.parts
    combine = _joined if call.program.parts.combine == "join" else _summed
    axis, names = call.program.parts.result_axis, ["", *call.outputs]
    with divided(call, data, path) as (place, part_job):
        files = [{name: place / f"{k}{name}.rsf" for name in names} for k in range(PARTS)]
        run_parts([part_job(k, place, outputs) for k, outputs in enumerate(files)], cluster, call.program.name)
        return {
            name: combine([rsf.read(outputs[name]) for outputs in files if outputs[name].exists()], axis)
            for name in names
        }


@contextmanager
def divided(call: Call, data: Cube, path: Path | None) -> Iterator[tuple[Path, PartJob]]:
    """Yield the folder that keeps a call's parts, and the function that makes their jobs."""
    content = (
        _digests([path])
        if path
        else [repr(data.axes), *over_slabs(data, lambda s: hashlib.sha256(s.data.tobytes()).hexdigest())]
    )
    # Outside a rule, the file of standard output tells one command from another.
    whole = running_job() or Job(str(Path.cwd()), "", [], [str(path_of_descriptor(1))], True, True)
    work = call.text, package_digest(), content, _digests(list(call.input_files())), bearing_on_results(whole)

    def part_job(number: int, folder: Path, outputs: dict[str, Path]) -> Job:
        further = (f"{name}={file}" for name, file in outputs.items() if name)
        flow = _flow("rsf", call.program.name, *call.words, *further)
        part = Job(str(Path.cwd()), flow, [str(path)], [str(outputs[""])], True, True, share=(number, PARTS))
        part = replace(part, variables=whole.variables, limit=whole.limit, watch_log=whole.watch_log)
        return _as_part(part, folder / f"{number}.done")

    with kept_parts.folder_for(next(iter(whole.targets), ""), _stage_of(call, whole), *work) as place:
        if path is None:
            rsf.store(path := place / "input.rsf", data, ".")
        yield place, part_job


def run_parts(jobs: Sequence[Job], cluster: str, name: str, said: Callable[[str], None] | None = None) -> None:
    """Run the unfinished parts of the program `name`. What they print goes to `said`, or else is shown once."""
    try:
        _run_missing(jobs, cluster, name, said)
    except RsfError as error:
        raise (Attributed if str(error).startswith(f"{name}: ") else RsfError)(str(error)) from error


def _stage_of(call: Call, whole: Job) -> str:
    """Return a name for a call's parts. If a flow runs a program twice, one run must not clear the other's parts."""
    calls = Step(whole, "").calls if whole.flow else []
    return call.text if sum(other.program.name == call.program.name for other in calls) > 1 else call.program.name


def _as_part(job: Job, marker: Path) -> Job:
    """Return a job as a part. Its samples stay in the parts' folder, and are removed with that."""
    return replace(job, split=None, cluster="", datapath=".", marker=str(marker))


def _summed(cubes: Sequence[Cube], axis: int) -> Cube:
    total = np.zeros(cubes[0].data.shape)
    for cube in cubes:
        total += cube.data
    counts = {key: str(sum(int(cube.header[key]) for cube in cubes)) for key in {"cell_steps"} & set(cubes[0].header)}
    return replace(cubes[0], data=total.astype(np.float32), header={**cubes[0].header, **counts})


def _joined(cubes: Sequence[Cube], axis: int) -> Cube:
    whole = [settled(cube).with_rank(max(axis, *(len(part.axes) for part in cubes))) for cube in cubes]
    axes = list(whole[0].axes)
    axes[axis - 1] = replace(axes[axis - 1], n=sum(cube.axis(axis).n for cube in whole))
    return whole[0].with_samples(np.concatenate([cube.data for cube in whole], -axis), axes)


def run_split(job: Job, run_here: Callable[[Job], None]) -> None:
    """Run a `Flow(split=, reduce=)` on windows of some sources, and put each target together from its parts."""
    split, step = Split(*job.split or ()), Step(job, "")
    size = _size_of(job.sources[split.sources[0] if split.sources else 0], split.axis)
    if not split.sources:
        cubes = (n for n, name in enumerate(job.sources) if not n or (name.endswith(".rsf") and name not in job.flow))
        split = split._replace(sources=tuple(n for n in cubes if _size_of(job.sources[n], split.axis) == size))
    for number in split.sources:
        if (found := _size_of(job.sources[number], split.axis)) != (split.size or size):
            raise RsfError(f"split= is for n{split.axis}={split.size or size}, but {job.sources[number]} has {found}")
    inputs = [*step.inputs, *step.named_inputs(lambda name: False), *map(str, step.executables().values())]
    work = step.text, step.code(), _digests(inputs), bearing_on_results(job)
    with kept_parts.folder_for(job.targets[0], "split", *work) as place:
        _split_in(place, job, split, size, run_here)


def _split_in(place: Path, job: Job, split: Split, size: int, run_here: Callable[[Job], None]) -> None:
    count, parts = min(PARTS, size), []
    for k in range(count):
        first, last = size * k // count, size * (k + 1) // count
        sources = [
            str(place / f"{k}-source{n}.rsf") if n in split.sources else name for n, name in enumerate(job.sources)
        ]
        targets = [str(place / f"{k}-{Path(name).name}") for name in job.targets]
        window = f"window squeeze=n f{split.axis}={first} n{split.axis}={last - first}"
        cuts = tuple(f"{window} < {_flow(job.sources[n])} > {_flow(sources[n])}" for n in split.sources)
        parts.append(_as_part(replace(job, sources=sources, targets=targets, first=cuts), place / f"{k}.done"))
    _run_missing(parts, job.cluster, job.targets[0])
    name, _, options = split.reduce.partition(" ")
    for number, target in enumerate(job.targets):
        pieces = [part.targets[number] for part in parts]
        axis = f"axis={_axis_of_parts(pieces, split.axis)}" if name in ("cat", "sfcat") else ""
        run_here(Job(job.folder, f"{name} ${{SOURCES[1:]}} {axis} {options}", pieces, [target], True, True))


def _size_of(name: str, axis: int) -> int:
    return rsf.read(name).axis(axis).n


def _axis_of_parts(pieces: Sequence[str], cut: int) -> int:
    """Return the axis along which the parts lie apart. A flow such as `stack` renumbers the axis that was cut."""
    first, last = rsf.read(pieces[0]), rsf.read(pieces[-1])
    apart = [number for number in range(1, MAX_AXES + 1) if first.axis(number).o != last.axis(number).o]
    return apart[0] if len(apart) == 1 else cut
