"""Record what each finished step was made from, to tell whether it must be made again.

A step's record is a file of its own, written when the step ends, so a killed build loses only the step it was in.
"""

import glob
import hashlib
import json
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from rsf_py.core.errors import RsfError, about
from rsf_py.core.sources.bytecode import discard_old_bytecode
from rsf_py.formats.disk.files import write_whole
from rsf_py.madagascar.programs.sample_paths import mend, misleading
from rsf_py.workflow.build.digests import MISSING, Digests
from rsf_py.workflow.build.job import STATE_FOLDER
from rsf_py.workflow.build.step import Observed, Step
from rsf_py.workflow.build.step_files import Removal
from rsf_py.workflow.build.watching import Log, is_file_or_absent
from rsf_py.workflow.build.workers import working_clock

_VERSION = 1


class Restored(NamedTuple):
    """The times of a step's real run. The record of a restored step keeps these, and not the time of the copying."""

    seconds: float
    processor_seconds: float


class Ledger:
    """The records of a folder's steps.

    It writes nothing until it runs a step, unless it is `writable`: then it also notes the digests of large files.
    """

    def __init__(self, folder: Path, writable: bool = False) -> None:
        self.folder = folder
        self._records = folder / STATE_FOLDER / "steps"
        self.digests = Digests(folder / STATE_FOLDER / "digests", writable)
        self.presumed: dict[str, list[str]] = {}  # digests of files that are not here, but can be fetched again
        self._removal = Removal(folder, self.ever_built)

    def record_of(self, step: Step) -> dict[str, Any]:
        """Return a step's record, which is empty before a run, has `failure` after a bad one and `seconds` after a good
        one.
        """
        return _read(self._path(step))

    def recall(self, step: Step) -> None:
        """Fill in `step.observed` from the record. A record from before steps were watched has none."""
        if step.runs_user_code:
            step.observed.become(Observed(**self.record_of(step).get("observed", {})))

    def ever_built(self) -> set[str]:
        """Return every output that has a record, including those whose rule has since been removed."""
        return {name for path in self._records.glob("*.json") for name in _read(path).get("outputs", ())}

    def is_as_built(self, name: str) -> bool:
        """Tell whether a file is as a step left it. For a header, this does not cover the samples."""
        built = (_read(path).get("outputs", {}).get(name, [""])[0] for path in self._records.glob("*.json"))
        return self.digests.of(self.folder / name)[0] in built

    def forget(self, name: str) -> None:
        """Drop the record of the step that made a file, so that the file counts as the user's."""
        for path in self._records.glob("*.json"):
            if name in _read(path).get("outputs", ()):
                path.unlink()

    def why_stale(self, step: Step, guessed: Sequence[str]) -> str | None:
        if step.outputs[0] in self.presumed:
            return None
        record = self.record_of(step)
        for output in step.outputs:
            if not (self.folder / output).exists():
                return f"{output} does not exist"
        if "outputs" not in record:
            return "no finished run of it is on record"
        if record["flow"] != step.text:
            return f"its flow changed from: {record['flow']}"
        if name := _first_difference(record["code"], self._code(step)):
            return f"the code of {name} changed"
        if name := _first_difference(record.get("variables", {}), _variables(step.named_variables())):
            return f"the variable {name} changed"
        if record.get("values", []) != _values(step):
            return "a Value that it depends on, or an action that was added to it, changed"
        observed = Observed(**record.get("observed", {}))
        if what := _first_difference(record.get("surroundings", {}), self.surroundings(step, observed)):
            return f"{what} changed"
        opened = [name for name in observed.files if is_file_or_absent(self.folder / name)]
        then, now = (
            _without_ignored(step, record["inputs"]),
            _without_ignored(step, self.of_files([*step.inputs, *guessed, *opened])),
        )
        for name in record.get("touched", ()):
            if (
                name in then
                and name in now
                and then[name] != now[name]
                and self._was_left_by_another_step(name, now[name], step)
            ):
                del then[name], now[name]
        if name := _first_difference(then, now):
            return f"its input {name} changed"
        outputs = self.of_files(step.outputs)
        if name := _first_difference(record["outputs"], outputs):
            if outputs.get(name, [""])[0] != record["outputs"].get(name, [""])[0]:
                return f"{name} was altered"
            return f"the samples of {name} {'are missing' if outputs[name][-1] == MISSING else 'were altered'}"
        return None

    def surroundings(self, step: Step, observed: Observed) -> dict[str, str]:
        """Return digests of the variables that a step was seen to read, and of the names in the folders that it listed.

        Results are left out of a folder, since later steps may go on adding them.
        """
        variables = _variables(step.heeded(observed.variables))
        digests = {f"the variable {name}": digest for name, digest in variables.items()}
        folders = [folder for folder in observed.folders if not step.declared.ignores(folder)]
        results = {*self.ever_built(), *step.outputs, *observed.written} if folders else set()
        for folder in folders:
            paths = (os.path.join(folder, name) for name in glob.glob("*", root_dir=self.folder / folder))
            given = [path for path in paths if path.removesuffix("@") not in results and "__pycache__" not in path]
            digests[f"the folder {folder}"] = _digest("\0".join(sorted(_without_ignored(step, dict.fromkeys(given)))))
        return digests

    def looks_stale(self, step: Step) -> bool:
        """Guess quickly whether a step is stale, without reading any data."""
        if step.outputs[0] in self.presumed:
            return False
        record = self.record_of(step)
        made = all((self.folder / output).exists() for output in step.outputs)
        return not made or record.get("flow") != step.text or record.get("code") != self._code(step)

    def run(
        self, step: Step, guessed: Callable[[], Sequence[str]], work: Callable[[], float | Restored | None]
    ) -> None:
        """Do a step's work, which returns its processor seconds, and record it. If it fails, no output is left."""
        with about(step.where):
            self._removal.check(step, () if self.record_of(step) else guessed())
        self.digests.remember = True
        wrote_before = self.record_of(step).get("touched", {})
        modules = [name for name in step.observed.files if name.endswith(".py")]
        step.observed.files, log = [], Log(step)
        self.remove(step)
        try:
            with about(step.where):
                # Before the work, so that whatever changes meanwhile makes the step stale.
                step.look_again()
                self._mend_headers(step, [*step.inputs, *guessed()] if step.commands else [])
                made_from = {"code": self._code(step), **circumstances(step)}
                inputs, before = self.of_files(step.inputs), self.of_files(guessed())
                discard_old_bytecode(self.folder / name for name in (*step.survey.modules, *modules))
                log.begin()
                start = working_clock()
                took = work()
                times: dict[str, Any] = {"seconds": working_clock() - start, "processor_seconds": took}
                if isinstance(took, Restored):
                    times = took._asdict() | {"restored": True}
                outputs = self._of_outputs(step)
                for name in step.outputs * step.fetches:
                    self.digests.note_checksum(self.folder / name)
                step.look_again()
                after = self.of_files(guessed())
                # A command may itself write a file that it mentions, which is then taken as it was left. That is
                # believed of a new file, and of data that the last run changed too. Any other change may be the user's.
                touched = {name: digest for name, digest in after.items() if digest != before.get(name)}
                given = step.survey.scripts | step.survey.modules | step.declared.files
                doubted = (set(touched) & set(before)) - (set(wrote_before) - given)
                inputs |= after | {name: before[name] for name in doubted}
                if step.runs_user_code:
                    if not isinstance(took, Restored):  # which has filled in what the real run observed
                        step.observed.become(log.read())
                    self._add_observed(step, log, inputs, touched, wrote_before)
                    surroundings = self.surroundings(step, step.observed)
                    made_from |= {"observed": asdict(step.observed), "surroundings": surroundings}
                self._write(step, flow=step.text, inputs=inputs, outputs=outputs, touched=touched, **made_from, **times)
                log.remove()
        except RsfError as error:
            with suppress(OSError):
                self.remove(step)
                self._write(step, failure=str(error))
            raise

    def _add_observed(
        self, step: Step, log: Log, inputs: dict[str, list[str]], touched: dict[str, list[str]],
        wrote_before: Collection[str],
    ) -> None:  # fmt: skip
        """Add the files that only watching has found to a record's `inputs`, and to `touched` if they changed."""
        known = {os.path.realpath(self.folder / name) for name in inputs}
        step.observed.files = [n for n in step.observed.files if os.path.realpath(self.folder / n) not in known]
        for name, digest in self.of_files(step.observed.files).items():
            inputs[name] = digest
            if log.has_changed(name):
                touched[name] = digest
                # The step may have read it before the change, unless the step itself makes it.
                if name not in step.survey.written and (name not in wrote_before or name.endswith(".py")):
                    inputs[name] = ["changed while the step ran"]

    def _mend_headers(self, step: Step, names: Sequence[str]) -> None:
        """Correct the headers that would mislead an outside command after the folder has moved.

        The user's own files are changed only for Madagascar's programs.
        """
        if wrong := [name for name in names if misleading(self.folder / name, self.folder)]:
            stages = {single.name for command in step.commands for single in command.singles}  # these mend their own
            if not any(name.startswith("sf") for name in step.survey.executables.keys() - stages):
                wrong = sorted(self.ever_built().intersection(wrong))
            for name in wrong:
                with suppress(RsfError):  # it may be only standard input, which is put right on its way
                    mend(self.folder / name, self.folder)

    def is_as_recorded(self, step: Step) -> bool:
        """Tell whether a finished step's files are as they were, even those that it is told to ignore."""
        record = self.record_of(step)
        return all(self.of_files(list(record[kind])) == record[kind] for kind in ("inputs", "outputs"))

    def digest_of_declared(self, step: Step, guessed: Sequence[str]) -> str:
        """Return a digest of what a step depends on that its job does not tell.

        The start of its log stands for the files that its finished parts were seen to read: see `Log.begin`.
        """
        return _digest(json.dumps([self.of_files(guessed), _values(step), Log(step).started()]))

    def reopen(self, step: Step) -> None:
        """Mark a step as unfinished until `close`, because more is to be done to its outputs."""
        self._write(step, open=self.record_of(step))

    def close(self, step: Step) -> None:
        with about(step.where):
            self._write(step, **self.record_of(step)["open"] | {"outputs": self._of_outputs(step)})

    def remove(self, step: Step) -> None:
        """Remove a step's record, and then its outputs with their samples and any partial files."""
        self._path(step).unlink(missing_ok=True)
        for name in step.outputs:
            if name not in step.declared.precious:
                self.remove_file(self.folder / name)

    def remove_file(self, path: Path) -> None:
        self._removal.remove(path)

    def _was_left_by_another_step(self, name: str, digest: list[str], step: Step) -> bool:
        """Tell whether another step left a file in this state.

        Without this, steps that share a log would make each other stale for ever.
        """
        others = set(self._records.glob("*.json")) - {self._path(step)}
        return any(_read(path).get("touched", {}).get(name) == digest for path in others)

    def _code(self, step: Step) -> dict[str, str]:
        return step.code() | {name: self.digests.of_bytes(path) for name, path in step.executables().items()}

    def of_files(self, names: Sequence[str]) -> dict[str, list[str]]:
        return {name: self.presumed.get(name) or self.digests.of(self.folder / name) for name in names}

    def _of_outputs(self, step: Step) -> dict[str, list[str]]:
        outputs = self.of_files(step.outputs)
        # Some of Madagascar's programs write only to files that they are given by name, and its projects allow that.
        may_be_empty = step.outputs[:1] if step.job.dialect and step.commands and len(outputs) > 1 else []
        for name, digest in outputs.items():
            needs_content = name.endswith(".rsf") and name not in may_be_empty
            if digest == [MISSING] or (needs_content and not (self.folder / name).stat().st_size):
                raise RsfError(f"the flow ended without writing {name}")
        return outputs

    def _path(self, step: Step) -> Path:
        return self._records / f"{step.label}.json"

    def _write(self, step: Step, **record: Any) -> None:
        self._records.mkdir(parents=True, exist_ok=True)
        write_whole(self._path(step), json.dumps({"version": _VERSION, **record}))


def _read(path: Path) -> dict[str, Any]:
    """Return a record. One that is damaged, or of another version, counts as none, so that its step runs again."""
    with suppress(OSError, ValueError, AttributeError):
        record = json.loads(path.read_bytes())
        if record.get("version") == _VERSION:
            return dict(record)
    return {}


def circumstances(step: Step) -> dict[str, Any]:
    return {"variables": _variables(step.named_variables()), "values": _values(step)}


def _variables(names: Iterable[str]) -> dict[str, str]:
    """Return digests of the variables that are set, so an unset one differs from an empty one.

    The values themselves are not kept, since one may be a secret.
    """
    return {name: _digest(f"{name}={os.environ[name]}") for name in names if name in os.environ}


def _values(step: Step) -> list[str]:
    return [_digest(value()) for value in (*step.declared.values, *step.declared.actions)]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _without_ignored(step: Step, inputs: dict[str, Any]) -> dict[str, Any]:
    return {name: digest for name, digest in inputs.items() if not step.declared.ignores(name)}


def _first_difference(then: dict[str, Any], now: dict[str, Any]) -> str | None:
    return next((name for name in (*now, *then) if then.get(name) != now.get(name)), None)
