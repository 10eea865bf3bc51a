"""Log the files, folders, commands and environment variables that a user's code uses in this process.

Each process appends to a file of its own in the log folder, since appends from several machines would mix on NFS.
An entry is a kind and a name, and each of the two ends with a zero byte. This module has to run on Python 3.8.
"""

from __future__ import annotations

import os
import sys

TYPE_CHECKING = False  # Importing `typing` would slow the start of every script.
if TYPE_CHECKING:
    from collections.abc import Iterator
    from types import FrameType
    from typing import Any

LOG_VARIABLE = "_RSF_WATCH_LOG"  # names the log folder to the processes that a step starts
_DRAW_VARIABLE = "RSF_DRAW"  # as in rsf_py.core.seeds, which a script's Python may be unable to import
_EVENTS = frozenset(["open", "os.rename", "os.listdir", "os.scandir", "os.system", "subprocess.Popen"])
_PACKAGE = os.path.abspath(os.path.join(__file__, "..", "..", "..", ".."))
# These open files for their own purposes, such as a neighbour's header before a write, and no result depends on those.
_HOUSEKEEPING = (
    "rsf_py._kernels", "rsf_py.core.sources", "rsf_py.formats.datapath", "rsf_py.formats.guard",
    "rsf_py.formats.sharing", "tempfile",
)  # fmt: skip
_ASKING_FOR_THE_USER = {"os", "posixpath", "collections.abc", "subprocess", "rsf_py.core.seeds"}


class Watcher:
    """An audit hook. It writes to the folder `log`, and writes nothing while that is empty."""

    def __init__(self, log: str = "") -> None:
        self.log = log
        # A worker imports a module once, so it keeps what the import read for the later steps that use the module.
        self.at_import: set[tuple[str, str]] = set()
        self._logged: set[tuple[str, str, str]] = set()
        self._file_name = os.urandom(8).hex()
        # A folder that pip has installed into holds libraries, whose versions stand for their files.
        libraries = [folder for folder in sys.path if _has_distributions(folder)]
        libraries += [os.path.dirname(os.__file__), os.path.dirname(sys.executable), _PACKAGE]
        self._libraries = tuple(os.path.join(folder, "") for folder in libraries)

    def install(self) -> None:
        sys.addaudithook(self._audit)
        _watch_environment(self)

    def start(self, log: str) -> None:
        """Begin another step's log."""
        self.log, self._logged = log, set()

    def write(self, kind: str, name: str) -> None:
        if self.log and (self.log, kind, name) not in self._logged:
            self._logged.add((self.log, kind, name))
            try:
                with open(os.path.join(self.log, f"{self._file_name}.{os.getpid()}"), "ab", buffering=0) as file:
                    file.write(os.fsencode(f"{kind}\0{name}\0"))
            except FileNotFoundError:  # This process has outlived its step.
                self.log = ""

    def note(self, kind: str, name: str, frame: FrameType | None) -> None:
        """Log a use, if it is made on behalf of the user's code. `frame` is the innermost frame of its stack."""
        modules, is_users, is_import = [], False, False
        if (kind, name) == ("variable", _DRAW_VARIABLE):  # Our own code reads it, and the result depends on it.
            self.write(kind, name)
        while frame:
            module = str(frame.f_globals.get("__name__"))
            is_users = is_users or self._is_users(frame)
            is_import = is_import or (frame.f_code.co_name == "<module>" and module not in ("__main__", "<run_path>"))
            if not is_users:
                if frame.f_code.co_name == "<module>" or frame.f_globals is globals():
                    return  # A library is reading its own settings, or this hook is writing its log.
                if kind in ("variable", "command") and module not in _ASKING_FOR_THE_USER:
                    return  # matplotlib reads a variable for each word that it draws, so this must be quick.
                modules.append(module)
            frame = frame.f_back
        through_rsf_py = any(module.startswith("rsf_py.") for module in modules)
        by_importer = any("importlib" in module for module in modules)
        # A pool's thread may run a library's function for the user, with none of the user's frames below it.
        if not is_users and (through_rsf_py or modules[-1:] != ["threading"]):
            return
        if any(module.startswith(_HOUSEKEEPING) for module in modules):
            return
        if kind == "folder" and (through_rsf_py or by_importer):
            return
        if is_import or by_importer:
            self.at_import.add((kind, name))
        self.write(kind, name)

    def _is_users(self, frame: FrameType) -> bool:
        file = frame.f_code.co_filename
        if file.startswith("<"):  # This is the code of `python -c`, or else frozen or generated code.
            return frame.f_globals.get("__name__") == "__main__"
        return not file.startswith(self._libraries)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS:
            return
        try:
            kind, name = _use_in(event, arguments)
        except (TypeError, ValueError, OSError):  # It is a descriptor, or a bad name that the call itself will refuse.
            return
        if "\0" not in name and (kind == "command" or not f"{name}/".startswith(self._libraries)):
            self.note(kind, name, sys._getframe().f_back)


def watch_this_process() -> None:
    if log := os.environ.get(LOG_VARIABLE):
        Watcher(log).install()


def _use_in(event: str, arguments: tuple[Any, ...]) -> tuple[str, str]:
    """Return the kind of use that an audit event stands for, and the absolute path or the command line."""
    if event == "os.system":
        return "command", os.fsdecode(arguments[0])
    if event == "subprocess.Popen":
        words = (os.fsdecode(word).replace("'", "'\\''") for word in arguments[1])
        return "command", " ".join(f"'{word}'" for word in words)
    path = arguments[1] if event == "os.rename" else arguments[0]
    name = os.path.join(os.getcwd(), os.fsdecode(path or "."))
    if event == "open":
        flags = arguments[2]
        return "written" if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL | os.O_APPEND) else "file", name
    return "written" if event == "os.rename" else "folder", name


def _has_distributions(folder: str) -> bool:
    try:
        return any(name.endswith(".dist-info") for name in os.listdir(folder))
    except OSError:
        return False


def _watch_environment(watcher: Watcher) -> None:
    """Python raises no audit event when a variable is read, so `os.environ` gets a subclass that reports it."""
    # A copy lists the names and then reads every value. It would make a step depend on the whole environment.
    listed: set[str] = set()

    class Environment(type(os.environ)):  # type: ignore[misc]
        def __iter__(self) -> Iterator[str]:
            listed.update(super().__iter__())
            return super().__iter__()

        def __getitem__(self, name: str) -> str:
            if name in listed:
                listed.discard(name)
            elif isinstance(name, str) and "\0" not in name:
                watcher.note("variable", name, sys._getframe().f_back)
            return super().__getitem__(name)

    os.environ.__class__ = Environment
