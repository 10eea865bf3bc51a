"""The manifest lists what an archive holds. In an unpacked archive it stands in for git."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsf_py.core.errors import RsfError, about
from rsf_py.formats.network.fetching import digest_of

MANIFEST = "archive-manifest.json"
_FORMAT, _VERSION = "rsf_py archive", 1
_WRITTEN_AGAIN = ("paper.pdf",)  # by a reader, without any change to the paper


@dataclass(frozen=True)
class Manifest:
    paper: str  # its name, under which its locks are kept whatever the folder is called
    commit: str | None
    uncommitted_changes: bool
    files: Mapping[str, str]  # the SHA-256 of each, by its name in the archive's folder

    @staticmethod
    def of(folder: Path) -> "Manifest | None":
        if not os.path.isfile(path := folder / MANIFEST):
            return None
        with about(path):
            try:
                record = json.loads(path.read_bytes())
                if record["format"] != _FORMAT:
                    raise ValueError
                if record["version"] != _VERSION:
                    raise RsfError(f"its format is version {record['version']}, and this rsf_py reads {_VERSION}")
                paper, commit, files = record["paper"], record["commit"], dict(record["files"])
                if "/" in paper or not all(map(_is_inside, [paper, *files])) or not isinstance(commit, str | None):
                    raise ValueError
                return Manifest(paper, commit, bool(record["uncommitted_changes"]), files)
            except (LookupError, TypeError, ValueError, AttributeError):
                raise RsfError("the file is damaged; unpack the archive again") from None

    def text(self, **more: Any) -> str:
        head = {"format": _FORMAT, "version": _VERSION, "paper": self.paper, "commit": self.commit}
        files = dict(sorted(self.files.items()))
        record = head | {"uncommitted_changes": self.uncommitted_changes, **more, "files": files}
        return json.dumps(record, indent=1, ensure_ascii=False) + "\n"

    def changed(self, folder: Path) -> list[str]:
        """List the files that are gone, or that differ from what was packed."""
        return [
            name
            for name, digest in self.files.items()
            if name not in _WRITTEN_AGAIN and not (os.path.isfile(folder / name) and digest_of(folder / name) == digest)
        ]


def _is_inside(name: str) -> bool:
    return not {"", ".", ".."} & set(name.split("/"))
