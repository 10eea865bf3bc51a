"""Getting a data file, through a cache, from the first of several URLs or paths that has it."""

import hashlib
import os
import shutil
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from math import inf
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from rsf_py.core.errors import RsfError, warn
from rsf_py.formats.disk.files import replacing
from rsf_py.formats.disk.lock_files import locked
from rsf_py.formats.network.placeholders import PAGE_SUFFIXES, is_lfs_pointer, placeholder_in

if TYPE_CHECKING:
    from rsf_py.formats.network.download import Download

PACKED_DATA = "fetched"  # the folder of an unpacked archive that is laid out as the cache is, and comes before it
_FIRST_WAIT = 0.5  # seconds; each later wait is twice as long
_LONGEST_WAIT = 60.0  # seconds that a server may ask for
_TRIES = 5


def is_url(place: str) -> bool:
    return place.lstrip().lower().startswith(("http:", "https:"))


def _path_in(place: str) -> str:
    try:
        return unquote(urlsplit(place).path)
    except ValueError as error:
        raise RsfError(f"{place}: it is no URL: {error}") from None


def needs_name(url: str, name: str) -> bool:
    """Return whether only the file's name, and not its URL, shows that it is meant to be gzipped or a web page."""
    kinds = (".gz", ".tgz", *PAGE_SUFFIXES)
    return is_url(url) and name.lower().endswith(kinds) and not _path_in(url).lower().endswith(kinds)


def cache_name(places: Sequence[str], sha256: str | None) -> Path:
    """Return the file's path within the cache, which follows from its checksum or else from its first place."""
    key = sha256 or "from-" + hashlib.sha256(os.fsencode(places[0])).hexdigest()[:32]
    return Path(key, os.path.basename(_path_in(places[0])) or "data")


def cache_path(places: Sequence[str], sha256: str | None, folder: Path = Path(), name: str | None = None) -> Path:
    """Return where the file is cached: in the paper's `folder` if it came in an archive or home is read-only."""
    entry = cache_name(places, sha256)
    if os.path.isfile(packed := folder.absolute() / PACKED_DATA / entry):
        return packed
    entry = entry.parent / (Path(name or "").name.lstrip(".") or entry.name)
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "rsf_py"
    root = Path(os.environ.get("RSF_CACHE") or home)
    writable = os.access(next(parent for parent in (root, *root.absolute().parents) if parent.exists()), os.W_OK)
    return root / entry if writable or (root / entry).exists() else folder.absolute() / ".rsf" / "cache" / entry


def digest_of(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def adopt(path: Path, cached: Path, sha256: str) -> None:
    """Copy into the cache a file that the user has put in place."""
    if (found := digest_of(path)) != sha256:
        raise RsfError(f"{path.name} is here already, with the SHA-256 {found} and not {sha256}; move it away")
    if not cached.exists():
        cached.parent.mkdir(parents=True, exist_ok=True)
        with replacing(cached) as partial:
            shutil.copyfile(path, partial)


class _Source:
    """A URL or path that may have the file. `due` is the time of its next try, or infinity if it gets none."""

    def __init__(self, place: str) -> None:
        self.place, self.due = place, -inf
        self._tries = self._most_bytes = 0
        self._download: Download | None = None

    def download(self, cached: Path, sha256: str | None, fault_of: Callable[[Path, bool], str]) -> None:
        """Try once. A temporary failure is raised like any other, but sets the time of the next try."""
        from rsf_py.formats.network.download import PREFIX, Download, TemporaryFailure  # requests is slow to import

        self._download = self._download or Download(self.place, cached, sha256)
        try:
            self._download.run(fault_of)
        except TemporaryFailure as error:
            if (kept := self._download.resumable_bytes) > self._most_bytes:
                wait, self._tries, self._most_bytes = 0.0, 0, kept  # Progress starts the count anew.
            else:
                wait, self._tries = _FIRST_WAIT * 2**self._tries, self._tries + error.cost
            if error.wait > _LONGEST_WAIT:
                raise RsfError(f"{error}, and asks us to come back in {error.wait:.0f} s") from None
            if self._tries >= _TRIES:
                raise RsfError(f"{error}, at every try") from None
            self.due = time.monotonic() + max(wait, error.wait)
            raise
        for leftover in cached.parent.glob(f"{PREFIX}*"):
            with suppress(OSError):
                leftover.unlink()
        if not sha256:
            warn(f"{cached.name} was not checked; give sha256={digest_of(cached)} to be sure of it from now on")


def fetch(places: Sequence[str], sha256: str | None, mirror: str | None = None, name: str | None = None) -> Path:
    """Return a file with the data, in the cache or a local folder. `mirror` is tried first.

    Every place is tried before any wait. `name` is the file's name, if the first place does not end in it.
    """
    if not places:
        raise RsfError("name a URL or a path to get the file from")
    cached, failures = cache_path(places, sha256, name=name), dict[str, str]()

    def fault_of(path: Path, is_labelled_html: bool = False) -> str:
        """Return why the file is not the data. Whatever has the right checksum is the data."""
        if sha256 and (found := digest_of(path)) == sha256:
            return ""
        placeholder = placeholder_in(path, name or cached.name, is_labelled_html)
        return placeholder or (f"its SHA-256 is {found}, not {sha256}" if sha256 else "")

    if cached.is_file():
        if not (fault := fault_of(cached)):
            return cached
        failures[str(cached)] = fault
    queue = [_Source(place) for place in dict.fromkeys([mirror, *places] if mirror else places)]
    notice, is_locked = f"fetch: waiting for another download of {cached.name} to end", False
    with ExitStack() as stack:
        while source := min((source for source in queue if source.due < inf), key=attrgetter("due"), default=None):
            if (wait := source.due - time.monotonic()) > 0:
                time.sleep(wait)
            source.due = inf
            try:
                if not is_url(source.place):
                    return _local(source.place, sha256)
                if not is_locked:
                    stack.enter_context(locked(cached.with_name(".lock"), lambda: print(notice, file=sys.stderr)))
                    is_locked = True
                if not cached.is_file() or fault_of(cached):  # Another process may have fetched it meanwhile.
                    source.download(cached, sha256, fault_of)
                return cached
            except (RsfError, OSError) as error:
                failures[source.place] = str(getattr(error, "strerror", None) or error)
    causes = "; ".join(f"{place}: {cause}" for place, cause in failures.items())
    raise RsfError(f"{causes}. If you can get the file yourself, put it at {cached}")


def _local(place: str, sha256: str | None) -> Path:
    path = Path(os.path.expanduser(_path_in(place) if place.startswith("file:") else place))
    if (found := digest_of(path)) != (sha256 or found):
        raise RsfError(f"its SHA-256 is {found}, not {sha256}")
    if not sha256 and is_lfs_pointer(path):
        raise RsfError("it is a Git LFS pointer, and not the data; run git lfs pull")
    return path
