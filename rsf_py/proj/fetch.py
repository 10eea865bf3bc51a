"""The Fetch rule of an SConstruct."""

import os
import re
import shlex
import sys
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from rsf_py.core.errors import RsfError, about, one_line
from rsf_py.formats.network import fetching
from rsf_py.proj import build
from rsf_py.proj.declaring import add_rule, declaring
from rsf_py.proj.project import Project

MADAGASCAR_SERVER = "https://ahay.org"


def Fetch(
    files: str | Sequence[str],
    dir: str = "",
    private: object = None,
    server: str | Sequence[str] = MADAGASCAR_SERVER,
    top: str = "data",
    *,
    sha256: str | Sequence[str] | None = None,
    url: str | Sequence[str] | None = None,
    usedatapath: bool = True,
    **unknown: Any,
) -> list[Any]:
    """Get data files when a wanted target needs them: each from SERVER/TOP/DIR/FILE, or one from its `url`.

    Several servers, or URLs, are mirrors. A server may be a folder, and "local" means TOP/DIR itself.
    `sha256` has a checksum for each file.
    """
    with declaring("Fetch", unknown, ["dir", "server", "top", "sha256", "url"]) as (project, where):
        names, sums, folder = _listed(files), _listed(sha256), project.paper.folder
        if private:
            raise RsfError("private= is not offered: get the file yourself, and name its folder as server=")
        if not names or len(sums) not in (0, len(names)) or (url and len(names) > 1):
            raise RsfError("Fetch needs its files, with one sha256= for each or none, and url= is for a single file")
        flows: dict[str, list[tuple[str, str, list[str], str]]] = {}
        by_hand = set()
        for name, checksum in zip(names, [text.lower() for text in sums] or [""] * len(names), strict=True):
            path = "/".join(part for part in (top, dir, name) if part)
            places = _urls(url) or [_place(host, path) for host in ([server] if isinstance(server, str) else server)]
            words = ["rsf", "fetch", *places]
            words += [] if url else [f"path={path}"]  # With path=, RSF_DATASERVER is tried first.
            words += [f"sha256={checksum}"] if checksum else []
            words += [f"name={name}"] if not checksum and fetching.needs_name(places[0], name) else []
            flow = f"{shlex.join(words)} > {shlex.quote(name)}".replace("$", "$$")
            # Without a checksum, only the file itself can tell that it has changed.
            local = [places[0]] if not checksum and os.path.isfile(folder / places[0]) else []
            # A header's samples are removed with it, so the two are one step.
            flows.setdefault(name.removesuffix("@"), []).append((name, flow, local, checksum))
            if (folder / name).is_file() and not project.ledger.is_as_built(name):
                if not checksum:
                    by_hand.add(name.removesuffix("@"))
                elif not build.is_dry_run():
                    with about(name):
                        fetching.adopt(folder / name, fetching.cache_path(places, checksum, folder), checksum)
        nodes = []
        for key, together in flows.items():
            made, texts, sources, checksums = zip(*together, strict=True)
            if key in by_hand:
                nodes += [_left_alone(project, name) for name in made]
            else:
                inputs = [source for group in sources for source in group]
                nodes += add_rule(project, where, list(made), inputs, " && ".join(texts), 0, 0)
                project.fetches[project.paper.steps[-1]] = list(checksums) if sums else []
        return nodes


def _left_alone(project: Project, name: str) -> Any:
    """Use a file that the user has put in place.

    With no checksum we cannot tell whether it is the server's, so it is neither replaced nor shared.
    """
    print(f"scons: notice: {one_line(name)} was not fetched, and is used as it is", file=sys.stderr)
    if not build.is_dry_run():
        project.ledger.forget(name)
    return project.node(name)


def _listed(given: str | Sequence[str] | None) -> list[str]:
    return given.split() if isinstance(given, str) else list(given or ())


def _urls(given: str | Sequence[str] | None) -> list[str]:
    """Split a string of mirrors. A space belongs to the URL before it, unless what follows is evidently a mirror."""
    if not isinstance(given, str):
        return list(given or ())
    places: list[str] = []
    for spaces, word in re.findall(r"(\s*)(\S+)", given):
        is_path = word.startswith(("file:", "/", "~", "./", "../"))
        is_new = not places or not fetching.is_url(places[-1]) or fetching.is_url(word) or is_path
        if is_new or os.path.basename(word) == os.path.basename(places[-1]):
            places.append(word)
        else:
            places[-1] += spaces + word
    return places


def _place(server: str, path: str) -> str:
    if fetching.is_url(server):
        return f"{server.rstrip('/')}/{quote(path)}"
    return os.path.expanduser(path if server == "local" else f"{os.fspath(server).rstrip('/')}/{path}")
