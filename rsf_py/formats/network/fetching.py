"""Getting a data file, through a cache, from the first of several URLs or paths that has it."""

import hashlib
import os
import shutil
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit

from rsf_py.core.errors import RsfError, warn
from rsf_py.formats.disk.files import replacing
from rsf_py.formats.disk.lock_files import locked
from rsf_py.formats.network.placeholders import PAGE_SUFFIXES, is_lfs_pointer, placeholder_in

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
    due = dict.fromkeys([mirror, *places] if mirror else places, -float("inf"))  # when to try each place next
    tries, most_bytes, downloads = dict.fromkeys(due, 0), dict.fromkeys(due, 0), {}  # type: ignore[var-annotated]
    notice = f"fetch: waiting for another download of {cached.name} to end"
    with ExitStack() as stack:
        while due:
            place = min(due, key=due.__getitem__)
            if (wait := due.pop(place) - time.monotonic()) > 0:
                time.sleep(wait)
            try:
                if not is_url(place):
                    return _local(place, sha256)
                from rsf_py.formats.network import download  # Importing requests is slow, and few runs need it.

                if not downloads:
                    stack.enter_context(locked(cached.with_name(".lock"), lambda: print(notice, file=sys.stderr)))
                    if cached.is_file() and not fault_of(cached):
                        return cached
                if place not in downloads:
                    downloads[place] = download.Download(place, cached, sha256)
                try:
                    downloads[place].run(fault_of)
                except download.TemporaryFailure as error:
                    if (kept := downloads[place].resumable_bytes) > most_bytes[place]:
                        wait, tries[place], most_bytes[place] = 0, 0, kept  # Progress starts the count anew.
                    else:
                        wait, tries[place] = _FIRST_WAIT * 2 ** tries[place], tries[place] + error.cost
                    if error.wait > _LONGEST_WAIT:
                        raise RsfError(f"{error}, and asks us to come back in {error.wait:.0f} s") from None
                    if tries[place] >= _TRIES:
                        raise RsfError(f"{error}, at every try") from None
                    due[place] = time.monotonic() + max(wait, error.wait)
                    raise
            except (RsfError, OSError) as error:
                failures[place] = str(getattr(error, "strerror", None) or error)
                continue
            for leftover in cached.parent.glob(f"{download.PREFIX}*"):
                with suppress(OSError):
                    leftover.unlink()
            if not sha256:
                warn(f"{cached.name} was not checked; give sha256={digest_of(cached)} to be sure of it from now on")
            return cached
    causes = "; ".join(f"{place}: {cause}" for place, cause in failures.items())
    raise RsfError(f"{causes}. If you can get the file yourself, put it at {cached}")


def _local(place: str, sha256: str | None) -> Path:
    path = Path(os.path.expanduser(_path_in(place) if place.startswith("file:") else place))
    if (found := digest_of(path)) != (sha256 or found):
        raise RsfError(f"its SHA-256 is {found}, not {sha256}")
    if not sha256 and is_lfs_pointer(path):
        raise RsfError("it is a Git LFS pointer, and not the data; run git lfs pull")
    return path
