"""Decide which steps are taken from the shared folder, and which are kept in it. Nothing here fails a build."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.core.sources.names import files_like
from rsf_py.formats.rsf import samples_file
from rsf_py.workflow.build.cache import entry, folder
from rsf_py.workflow.build.cache.comparison import Sketch, sketch_of
from rsf_py.workflow.build.cache.entry import Entry, Unusable
from rsf_py.workflow.build.cache.keys import Key, Keys
from rsf_py.workflow.build.ledger import Ledger, Restored
from rsf_py.workflow.build.step import Step


@dataclass(frozen=True)
class Cache:
    folder: Path
    slow: float  # seconds from which a step is kept
    limit: float | None  # processor seconds that a step may take
    dry_run: bool
    notice: Callable[[str], None]


class SharedResults:
    def __init__(
        self,
        cache: Cache,
        ledger: Ledger,
        makers: Mapping[str, Step],
        usual: Mapping[str, str],
    ) -> None:
        self.cache, self._ledger, self._makers = cache, ledger, makers
        self._keys = Keys(ledger, makers, usual)
        self._sketches: dict[str, Sketch | None] = {}
        self._unusable: set[str] = set()
        self.barred: dict[Step, str] = {}  # steps that have to run, with the reason

    def key(self, step: Step) -> Key | None:
        """Return a step's key. Call this for every step in its turn, since later keys are built from earlier ones."""
        with suppress(OSError, RsfError):
            named = step.named_inputs(lambda name: os.path.relpath(step.folder / name, step.folder) in self._makers)
            return self._keys.of(step, named)
        return None

    def has(self, step: Step, key: Key) -> bool:
        return self._use(step, key, lambda found: None) is not None

    def may_have(self, step: Step, key: Key) -> bool:
        """Tell whether the cache may hold a step's result, in a dry run, where its inputs are not made yet."""
        names = folder.candidates(self.cache.folder, key)
        return step not in self.barred and any(key.lineage in name for name in names)

    def was_quick(self, key: Key) -> bool:
        if not self.cache.dry_run:
            folder.note_use(self.cache.folder / folder.quick_name(key))
        return os.path.exists(self.cache.folder / folder.quick_name(key))

    def restore(self, step: Step, key: Key) -> Restored | None:
        def restore(found: Entry) -> None:
            found.restore(step.folder)
            step.observed.become(found.observed)

        if used := self._use(step, key, restore):
            folder.note_use(used[0])
        return used[1] if used else None

    def _use(self, step: Step, key: Key, action: Callable[[Entry], None]) -> tuple[Path, Restored] | None:
        for name in () if step in self.barred else folder.candidates(self.cache.folder, key):
            path = self.cache.folder / name
            if name in self._unusable:
                continue
            try:
                with entry.opened(path) as file:
                    found = Entry(file, name, step.outputs)
                    in_time = self.cache.limit is None or found.times.processor_seconds <= self.cache.limit
                    has_inputs = name.startswith(key.content) or self._differs_by_rounding(key, found)
                    if in_time and has_inputs and self._would_read_the_same(step, found):
                        action(found)
                        return path, found.times
            except FileNotFoundError:  # it has just been pruned
                pass
            except (Unusable, OSError) as error:
                self._unusable.add(name)
                wrong = error if isinstance(error, Unusable) else f"could not be copied ({error.strerror})"
                self.cache.notice(f"the cache's entry for {step.outputs[0]} {wrong}, and is not used: {path}")
                if isinstance(error, Unusable) and not self.cache.dry_run:
                    with suppress(OSError):
                        path.unlink()
        return None

    def _would_read_the_same(self, step: Step, found: Entry) -> bool:
        with suppress(OSError, RsfError, ValueError):
            return found.observed_digest in ("", self._keys.of_observed(step, found.observed))
        return False

    def _differs_by_rounding(self, key: Key, found: Entry) -> bool:
        if set(key.watched) != set(found.watched):
            return False
        for name, content in key.watched.items():
            stored_content, stored = found.watched[name]
            if content != stored_content and not (
                stored and (local := self._sketch(name, content)) and local.is_near(stored)
            ):
                return False
        return True

    def _sketch(self, name: str, content: str) -> Sketch | None:
        if content not in self._sketches:
            sketch = sketch_of(self._ledger.folder / name)
            self._sketches[content] = sketch if self._keys.content(name) == content else None
        return self._sketches[content]

    def offer(self, step: Step, key: Key, note_if_quick: bool, just_run: bool) -> bool:
        """Keep a finished step's result if it qualifies, and return whether an entry was added.

        `key` is from before its run.
        """
        record, name = self._ledger.record_of(step), step.outputs[0]
        if "outputs" not in record or record.get("restored") or self.cache.dry_run:
            return False
        times = Restored(record["seconds"], record.get("processor_seconds") or 0.0)
        is_steady = not just_run or self.key(step) == key
        if not is_steady:
            self._keys.forget(step)
        try:
            if max(times) < self.cache.slow:
                if note_if_quick and not self.was_quick(key):
                    with folder.adding(self.cache.folder / folder.quick_name(key)):
                        pass
            elif why := self._why_not(step, is_steady and self._ledger.is_as_recorded(step)):
                if just_run and not step.fetches:
                    self.cache.notice(f"{name} is not kept in the cache, since {why}")
            elif not self.has(step, key):
                self._add(step, key, times)
                return True
        except OSError as error:
            self.cache.notice(f"results cannot be kept in the cache {self.cache.folder}: {error.strerror}")
        except RsfError as error:
            self.cache.notice(f"{name} is not kept in the cache, since {error}")
        return False

    def _add(self, step: Step, key: Key, times: Restored) -> None:
        name = folder.entry_name(key)
        with folder.adding(self.cache.folder / name) as file:
            watched = {source: (content, self._sketch(source, content)) for source, content in key.watched.items()}
            observed = (step.observed, self._keys.of_observed(step, step.observed)) if step.runs_user_code else None
            entry.write(file, name, step.folder, step.outputs, times, watched, observed)
            if not self._ledger.is_as_recorded(step):
                raise RsfError("its files changed while they were copied")
        self._unusable.discard(name)

    def _why_not(self, step: Step, is_steady: bool) -> str:
        if step in self.barred:
            return self.barred[step]
        if others := _other_writings(step, self._ledger.record_of(step).get("touched", ())):
            return f"its step also writes {others[0]}, which is not among its targets"
        if links := [name for name in step.outputs if (step.folder / name).is_symlink()]:
            return f"{links[0]} is a link"
        return "" if is_steady else "a file that its step reads changed while it ran"


def _other_writings(step: Step, touched: Sequence[str]) -> list[str]:
    """Return the other files that a step is seen to leave in the paper's folder, which restoring would not make."""
    named = {*step.survey.written, *(str(pipe.target) for pipe in step.pipes if pipe.target)}
    names = {
        *touched,
        *step.observed.written,
        *(name for pattern in named for name in files_like(pattern, step.folder)),
    }
    outputs = [step.folder / name for name in step.outputs]
    outputs += [samples for path in outputs if (samples := samples_file(path))]
    paths = {Path(os.path.normpath(step.folder / name)) for name in names} - {
        Path(os.path.normpath(p)) for p in outputs
    }
    return sorted(os.path.relpath(path, step.folder) for path in paths if path.is_relative_to(step.folder))
