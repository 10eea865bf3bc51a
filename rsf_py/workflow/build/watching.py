"""Watch what a step's Python code reads: scripts that its flow runs, drawings, and programs of the user's own.

The ledger makes a log folder before the step runs. The worker points the audit hook at it, in its own process and in
any Python that the flow starts. Afterwards the ledger turns the log into the step's `Observed`, and records that.
"""

import os
import re
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.core.sources.names import is_installed
from rsf_py.core.sources.survey import Survey
from rsf_py.formats.rsf import samples_file
from rsf_py.workflow.build.audit import rsf_py_audit_hook
from rsf_py.workflow.build.job import STATE_FOLDER, Job
from rsf_py.workflow.build.settings import with_variables
from rsf_py.workflow.build.step import Observed, Step, steady_variables

_START = "start"  # an empty file in the log folder, whose time is that of the step's start
_BYTECODE = re.compile(r"__pycache__/([^/.]+)\.[^/]*\.pyc$")
_imports_by_folder: dict[str, set[tuple[str, str]]] = defaultdict(set)


@contextmanager
def watched(job: Job) -> Iterator[None]:
    """Log what a job reads, if the ledger has made a folder for that. This runs in the worker."""
    log = job.watch_log if os.path.isdir(job.watch_log) else ""
    # Any job loads the user's programs.py, and a later one may use what that read.
    if not log and not job.user_programs.is_file():
        yield
        return
    step, watcher = Step(job, ""), _watcher()
    # A function's step imports the author's modules afresh, so it shares nothing with other steps.
    watcher.at_import = set() if job.function else _imports_by_folder[job.folder]
    watcher.start(log if log and step.runs_python_in_worker else "")
    search_path = [os.path.dirname(rsf_py_audit_hook.__file__), *filter(None, [os.environ.get("PYTHONPATH")])]
    variables = {rsf_py_audit_hook.LOG_VARIABLE: log, "PYTHONPATH": os.pathsep.join(search_path)}
    try:
        with with_variables(variables if log else {}):
            yield
        for kind, name in list(watcher.at_import):
            watcher.write(kind, name)
    finally:
        watcher.start("")


@cache
def _watcher() -> rsf_py_audit_hook.Watcher:
    """Install the hook once, because Python cannot remove one."""
    watcher = rsf_py_audit_hook.Watcher()
    watcher.install()
    return watcher


class Log:
    """The folder in which the processes of one step log what they use."""

    def __init__(self, step: Step) -> None:
        self._step, self._path = step, step.watch_log

    def begin(self) -> None:
        """Start an empty log. An interrupted step with parts keeps its log, if nothing that it read has changed."""
        with suppress(OSError):
            if self._step.has_parts and self.started() and not any(map(self.has_changed, self.read().files)):
                return
        self.remove()
        if self._step.runs_user_code:
            self._path.mkdir(parents=True)
            (self._path / _START).touch()

    def remove(self) -> None:
        shutil.rmtree(self._path, ignore_errors=True)

    def started(self) -> int:
        """Return the time of `begin` in nanoseconds, by the file system's clock, or 0 if there is no log."""
        return _change_time(self._path / _START)

    def has_changed(self, name: str) -> bool:
        """Tell whether a file, or the samples that it names, changed after the step began."""
        return any(_change_time(path) > self.started() for path in _with_samples(self._step.folder / name))

    def read(self) -> Observed:
        """Return what the step has used, apart from its outputs and the inputs that were known before it ran."""
        step, used = self._step, defaultdict[str, set[str]](set)
        for path in self._path.glob("*"):
            fields = os.fsdecode(path.read_bytes()).split("\0")[:-1]
            for kind, name in zip(fields[::2], fields[1::2], strict=False):
                used[kind].add(name)
        if not used:  # as when only compiled programs ran
            return Observed()
        commands = Survey(step.folder)
        for command in used["command"]:
            commands.read_command(command)
        sources = (_BYTECODE.sub(r"\1.py", name) for name in used["file"])
        files = self._relative([*sources, *commands.files, *commands.executables.values()])
        # The digest of a header covers its samples.
        samples = [path for name in (*files, *step.inputs) for path in _with_samples(step.folder / name)[1:]]
        outputs = self._relative(path for name in step.outputs for path in _with_samples(step.folder / name))
        written = self._relative([*used["written"], *commands.written]) - outputs
        files -= outputs | written | self._relative([*step.inputs, *samples])
        # The paper's folder, and those above it, gain a file with every result.
        folders = {name for name in self._relative(used["folder"]) if set(Path(name).parts) - {".."}}
        return Observed(
            files=sorted(name for name in files if is_file_or_absent(step.folder / name)),
            folders=sorted(folders),
            variables=steady_variables(used["variable"] | commands.variables),
            written=sorted(name for name in written if os.path.isfile(step.folder / name)),
        )

    def _relative(self, paths: Iterable[str | Path]) -> set[str]:
        """Return the user's files among these, relative to the paper's folder, so that another checkout checks its own.

        Outside that folder, hidden files are taken for the settings and caches of libraries.
        """
        folder, names = self._step.folder, set[str]()
        for path in (folder / path for path in paths if "\0" not in str(path)):
            # A link keeps its name, since it may be pointed elsewhere later.
            is_inside = ".." not in path.parts and path.is_relative_to(folder)
            start = str(folder) if is_inside else os.path.realpath(folder)
            place = str(path) if ".." not in path.parts else os.path.join(os.path.realpath(path.parent), path.name)
            parts = Path(name := os.path.relpath(place, start)).parts
            is_hidden = parts[:1] == ("..",) and any(part.startswith(".") and part != ".." for part in parts)
            if not is_hidden and not is_installed(place) and {STATE_FOLDER, ".git", "__pycache__"}.isdisjoint(parts):
                names.add(name)
        return names


def is_file_or_absent(path: Path) -> bool:
    """Tell whether a path has a digest. An absent file has one, so that a step runs again when the file appears."""
    return os.access(path, os.R_OK) and os.path.isfile(path) if os.path.exists(path) else len(path.name) < 256


def _with_samples(path: Path) -> list[Path]:
    with suppress(RsfError, OSError):
        if path.suffix == ".rsf" and path.is_file() and (samples := samples_file(path)):
            return [path, samples]
    return [path]


def _change_time(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_ctime_ns
    return 0
