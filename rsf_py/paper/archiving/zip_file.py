"""This module writes zip files whose bytes depend only on their members' names, contents and executable bits."""

import io
import shutil
import stat
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

Content = Path | bytes

_UNIX = 3
_EARLIEST = (1980, 1, 1, 0, 0, 0)
_COMPRESSED_UP_TO = 64 << 20  # bytes; larger files are samples, which shrink by a tenth in a hundred times as long


def write_zip(file: BinaryIO, members: Mapping[str, Content]) -> None:
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in sorted(members.items()):
            entry = zipfile.ZipInfo(name, _EARLIEST)
            is_executable = isinstance(content, Path) and content.stat().st_mode & stat.S_IXUSR
            entry.create_system, entry.external_attr = _UNIX, (stat.S_IFREG | (0o755 if is_executable else 0o644)) << 16
            entry.file_size = content.stat().st_size if isinstance(content, Path) else len(content)
            entry.compress_type = zipfile.ZIP_DEFLATED if entry.file_size <= _COMPRESSED_UP_TO else zipfile.ZIP_STORED
            with _opened(content) as source, archive.open(entry, "w") as target:
                shutil.copyfileobj(source, target, 1 << 20)


def _opened(content: Content) -> BinaryIO:
    return open(content, "rb") if isinstance(content, Path) else io.BytesIO(content)


def unpack(path: Path, folder: Path) -> None:
    """Unpack a zip file, and restore the executable bits, which zipfile would drop."""
    with zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            Path(archive.extract(entry, folder)).chmod(stat.S_IMODE(entry.external_attr >> 16))
