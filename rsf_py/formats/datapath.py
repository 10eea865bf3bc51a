"""Where a header's samples are put, and where they are looked for."""

import os
import re
from contextlib import suppress
from pathlib import Path

from rsf_py.core.errors import RsfError
from rsf_py.formats.header import parse_header
from rsf_py.formats.text import decode

# Madagascar opens in= from wherever it runs, so outside the current folder it is a whole path. /./ in it marks samples
# that lie beside their header, where we look first: the folder may have been moved or copied.
_BESIDE = re.compile(r"/(?:.*/)?\./([^/]+)", re.DOTALL)
_FOLDER_OF_BESIDE = re.compile(rb'(?<=in=")/(?:[^"\n]*/)?(?=\./[^"/\n]+")')
# In the DATAPATH that outside commands get, /./ marks the project's subfolder, so our programs do not add it twice.
_PROJECTS_PART = re.compile(r"(?<=/)\./[^/]*-[0-9a-f]{8}/$")


def name_beside(samples: Path, here: Path = Path()) -> str:
    """Return the `in=` for samples that lie in their header's folder.

    In the current folder it has no path, so that equal runs in different folders write equal headers.
    """
    folder = samples.absolute().parent.resolve()
    return os.path.join("" if folder == here.resolve() else folder, ".", samples.name)


def is_beside(named: str) -> bool:
    return bool(_BESIDE.fullmatch(named))


def portable(header: bytes) -> bytes:
    """Return a header without the folder in its `in=`, so that it is the same wherever it was written."""
    return _FOLDER_OF_BESIDE.sub(b"", header)


def datapath_for_commands(datapath: str | None = None) -> str | None:
    """Return the DATAPATH for outside commands.

    Madagascar puts samples straight into its data path, so each project's commands get a separate folder.
    """
    samples, named = samples_place(Path("any"), datapath)
    if named.startswith("./"):
        return "./" if datapath or _configured_datapath(Path()) else None
    with suppress(OSError):  # the command may write no samples
        samples.parent.mkdir(parents=True, exist_ok=True)
    return os.path.join(samples.parents[1], ".", samples.parent.name, "")


def samples_place(header: Path, datapath: str | None = None, base: Path = Path()) -> tuple[Path, str]:
    """Return the file for a header's samples, and its name for `in=`. `base` is the current folder."""
    folder = header.absolute().parent
    name = header.name + "@"
    datapath = datapath or _configured_datapath(base)
    if datapath is None or Path(datapath) == Path():
        return folder / name, name_beside(folder / name, base)
    import hashlib

    # Two projects that both have a data.rsf must not share its samples.
    tag = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:8]
    path = Path(os.path.abspath(base / os.path.expanduser(datapath))) / f"{folder.resolve().name}-{tag}" / name
    return path, str(path)


def find_samples(named: str, header: Path | None) -> Path:
    """Return the file that `in=` means. The header's folder is searched before the current one."""
    path = Path(named)
    candidates = [path, Path(path.name)] if is_beside(named) else [path]
    if header is not None:
        folder = header.resolve().parent
        candidates = [folder / path.name, path] if is_beside(named) else [folder / path, path, folder / path.name]
    for candidate in candidates:
        if os.path.isfile(candidate):
            return candidate
    beside = ", nor beside the header" if header is not None else ""
    raise RsfError(f"its samples, {named}, are nowhere to be found: not at that path{beside}")


def is_usual_place(header: Path, samples: Path) -> bool:
    """Return whether the samples lie where we, or Madagascar, would have put those of this header."""
    folder, name, found = header.absolute().parent.resolve(), header.name + "@", samples.resolve()
    places = [folder / name, samples_place(header)[0], samples_place(header, base=folder)[0]]
    for base in (Path(), folder):
        if datapath := _configured_datapath(base):
            root = base / os.path.expanduser(datapath)
            places += [root / name, *(root.joinpath(*folder.parts[-depth:], name) for depth in (1, 2, 3))]
    return any(found == place.parent.resolve() / place.name for place in places)


def _configured_datapath(base: Path) -> str | None:
    variable = _PROJECTS_PART.sub("", os.environ.get("DATAPATH", ""))
    return _from_file(base / ".datapath") or variable or _from_file("~/.datapath")


def _from_file(name: str | Path) -> str | None:
    """Return the data path that a file sets: `datapath=DIR` holds everywhere, `HOST datapath=DIR` on that host."""
    try:
        text = decode(Path(os.path.expanduser(name)).read_bytes())
    except OSError:
        return None
    found = {}
    for line in text.splitlines():
        if datapath := parse_header(line).keys.get("datapath"):
            found[line.partition("datapath=")[0].strip()] = datapath
    return found.get(os.uname().nodename) or found.get("")
