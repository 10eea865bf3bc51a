"""Downloading one URL into the cache. The bytes wait in a hidden file until they are complete, so a retry resumes."""

import gzip
import hashlib
import http.client
import json
import os
import re
import shutil
import ssl
import time
import zlib
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urljoin, urlsplit

import requests
import urllib3
from tqdm import tqdm

from rsf_py.core.errors import RsfError
from rsf_py.formats.disk.files import replacing, write_whole

PREFIX = ".download-"
_TIMEOUT = 30.0  # seconds of silence from a server
_BLOCK = 1 << 20
_RANGE = re.compile(r"bytes[ =](\d{1,18})-(\d{1,18})/(\d{1,18}|\*)", re.IGNORECASE)


class TemporaryFailure(RsfError):
    """The download is worth another try, after at least `wait` seconds. It uses up `cost` of the allowed tries."""

    def __init__(self, message: str, wait: float = 0.0, cost: int = 1) -> None:
        super().__init__(message)
        self.wait, self.cost = wait, cost


class Version(NamedTuple):
    """What the server said about the file. `validator` is the ETag or date by which If-Range can name it."""

    validator: str = ""
    size: int | None = None
    coding: str = ""
    is_labelled_html: bool = False


class _SystemCertificates(requests.adapters.HTTPAdapter):
    """Trust the system's certificates and SSL_CERT_FILE too, because institutions install theirs there."""

    def build_connection_pool_key_attributes(self, request: Any, verify: Any, cert: Any = None) -> Any:
        host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
        return host, {**pool, "ssl_context": ssl.create_default_context()}


class Download:
    """The download of `url` to `target`. With a checksum, it resumes even if the server gives no validator."""

    def __init__(self, url: str, target: Path, sha256: str | None) -> None:
        self._url, self._target, self._sha256 = url, target, sha256
        self._path = target.with_name(f"{PREFIX}{hashlib.sha256(os.fsencode(url)).hexdigest()[:16]}")
        self._note = self._path.with_suffix(".json")
        self._ranges_work, self._was_resumed = True, False
        try:
            self._version = Version(*json.loads(self._note.read_bytes()))
        except (OSError, ValueError, TypeError):
            self._discard()

    @property
    def resumable_bytes(self) -> int:
        return self._size() if self._ranges_work and (self._version.validator or self._sha256) else 0

    def run(self, fault_of: Callable[[Path, bool], str]) -> None:
        """Get the missing bytes and put the file in place, unless `fault_of(path, is_labelled_html)` names a fault."""
        try:
            while True:
                if not self._request():
                    continue
                try:
                    return self._install(fault_of)
                except RsfError:
                    if not self._was_resumed:
                        self._discard()
                        raise
                    self._discard(ranges_work=False)  # The file may have changed between its pieces.
        except (requests.RequestException, urllib3.exceptions.HTTPError, ValueError) as error:
            raise self._explained(error) from None
        finally:
            if not self.resumable_bytes:
                self._discard()

    def _request(self) -> bool:
        """Ask the server once, and return whether the file is now complete."""
        had, headers = self.resumable_bytes, {"User-Agent": "rsf_py", "Accept-Encoding": "identity"}
        if had:
            headers["Range"] = f"bytes={had}-"
            headers |= {"If-Range": self._version.validator} if self._version.validator else {}
        with requests.Session() as session:
            session.mount("https://", _SystemCertificates())
            session.hooks["response"].append(_refuse_downgrade)
            with session.get(self._url, headers=headers, stream=True, timeout=_TIMEOUT) as response:
                return self._receive(response, had)

    def _receive(self, response: requests.Response, had: int) -> bool:
        if had and response.status_code == 416:
            # The last run may have been killed after the last byte, but only a checksum can prove that.
            self._was_resumed = bool(self._sha256) and had == self._version.size
            if not self._was_resumed:
                self._discard()
            return self._was_resumed
        (first, end, version), known = _described(response), self._version
        if had and response.status_code == 206:
            # A server may ignore If-Range, or send another range than was asked for.
            size = version.size or known.size or 0
            is_same = version.validator in ("", known.validator) and version.coding == known.coding
            if not (is_same and known.size in (None, size) and first <= had < (end or 0) <= size):
                self._discard(ranges_work=False)
                return False
            self._version, self._was_resumed = known._replace(size=size), True
        elif response.status_code == 206 and (first or end is None or end != version.size):
            part = response.headers.get("Content-Range", "it does not say which")
            raise RsfError(f"the server answers 206 with only a part of the file ({part}), unasked")
        else:
            self._discard(ranges_work=not had or version != known)
            self._version = version
            write_whole(self._note, json.dumps(version))
        style = {"desc": self._target.name, "unit": "B", "unit_scale": True, "delay": 1, "mininterval": 1}
        with open(self._path, "ab") as file, tqdm(initial=first, total=version.size, leave=False, **style) as bar:
            file.truncate(first)
            # Each block is written as it arrives, so that a cut connection or a kill loses none.
            while block := response.raw.read1(_BLOCK, decode_content=False):
                bar.update(file.write(block))
                file.flush()
        if end is not None and self._size() > end:
            self._discard()
            raise RsfError("the server sent more than its Content-Range states")
        if end is not None and self._size() < end:
            raise self._cut_short()
        return self._version.size in (None, self._size())

    def _install(self, fault_of: Callable[[Path, bool], str]) -> None:
        coding, is_html = self._version.coding, self._version.is_labelled_html
        with replacing(self._target) as content:
            is_exact = coding and self._sha256 and not fault_of(self._path, is_html)
            if coding and not is_exact and not _is_wanted_gzipped(self._path, coding, self._target.name):
                _decode(self._path, coding, content)
                fault = fault_of(content, is_html)
            elif not (fault := fault_of(self._path, is_html)):
                self._path.replace(content)
            if fault:
                raise RsfError(fault)

    def _explained(self, error: BaseException) -> RsfError:
        """Return the error to report. The system's own is the clearest, and requests wraps it several times."""
        chain = [error]
        while cause := chain[-1].__cause__ or chain[-1].__context__:
            chain.append(cause)
        is_reading = not isinstance(error, requests.RequestException)
        for cause in reversed(chain):
            if isinstance(cause, TimeoutError):
                return TemporaryFailure(f"the server was silent for {_TIMEOUT:g} s", cost=2)
            if isinstance(cause, http.client.IncompleteRead) or (is_reading and isinstance(cause, ssl.SSLEOFError)):
                return self._cut_short()
            if isinstance(cause, ConnectionError) and not isinstance(cause, ConnectionRefusedError):
                return TemporaryFailure(f"the connection broke: {cause.strerror or cause}")
        return RsfError(str(chain[-1] if isinstance(chain[-1], OSError) else error))

    def _cut_short(self) -> TemporaryFailure:
        of_total = f" of {self._version.size}" if self._version.size else ""
        return TemporaryFailure(f"the connection ended after {self._size()}{of_total} bytes")

    def _discard(self, ranges_work: bool = True) -> None:
        self._path.unlink(missing_ok=True)
        self._note.unlink(missing_ok=True)
        self._version, self._was_resumed, self._ranges_work = Version(), False, self._ranges_work and ranges_work

    def _size(self) -> int:
        return self._path.stat().st_size if self._path.exists() else 0


def _refuse_downgrade(response: requests.Response, **_: Any) -> None:
    if response.is_redirect:
        new = urljoin(response.url, response.headers["Location"])
        if urlsplit(new).scheme not in ("https", urlsplit(response.url).scheme):
            response.close()
            raise RsfError(f"it redirects to {new}, which is less secure")


def _described(response: requests.Response) -> tuple[int, int | None, Version]:
    """Return where in the file the response's bytes start and end, and the file's version. Raise for a refusal."""
    status, headers = response.status_code, response.headers
    message, now = f"the server answers {status} {response.reason}".strip(), _time(headers.get("Date")) or time.time()
    if status in (408, 429) or status >= 500:
        wait = headers.get("Retry-After", "").strip()
        raise TemporaryFailure(message, float(wait) if wait.isdecimal() else _time(wait) - now)
    if status not in (200, 203, 206):
        raise RsfError(message + ", and not with the file" * (status < 300))
    first, end = 0, response.raw.length_remaining if status != 206 else None
    size = end
    if status == 206 and (stated := _RANGE.fullmatch(headers.get("Content-Range", "").strip())):
        first, end, size = int(stated[1]), int(stated[2]) + 1, None if stated[3] == "*" else int(stated[3])
    # If-Range takes no weak ETag, nor a date so recent that the file may change again within it (RFC 9110, 13.1.5).
    modified = headers.get("Last-Modified", "").strip()
    validator = headers.get("ETag", "").strip() or modified * (0 < _time(modified) <= now - 1)
    coding = re.sub("^(identity|none|x-(?=gzip))", "", headers.get("Content-Encoding", "").strip().lower())
    is_html = headers.get("Content-Type", "").lower().startswith(("text/html", "application/xhtml+xml"))
    return first, end, Version("" if validator.startswith("W/") else validator, size, coding, is_html)


def _time(date: str | None) -> float:
    """Return an HTTP date in seconds since 1970, or 0 if it is not a date."""
    try:
        return parsedate_to_datetime(date or "").timestamp()
    except (ValueError, OverflowError):
        return 0


def _is_wanted_gzipped(received: Path, coding: str, name: str) -> bool:
    """Many servers state Content-Encoding: gzip for a .gz file. It stays as it is, unless it is gzipped twice."""
    try:
        with gzip.open(received) as file:
            return coding == "gzip" and name.lower().endswith((".gz", ".tgz")) and file.read(2) != b"\x1f\x8b"
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return False


def _decode(received: Path, coding: str, target: Path) -> None:
    """Undo the compression that a server applied in transit. requests would not notice if it were cut short."""
    if coding not in ("gzip", "deflate"):
        raise RsfError(f"it comes in the Content-Encoding {coding}, which we did not ask for and cannot undo")
    try:
        with open(received, "rb") as source, open(target, "wb") as sink:
            if coding == "gzip":
                return shutil.copyfileobj(gzip.GzipFile(fileobj=source), sink)
            start = source.peek()[:2]  # Some servers leave out zlib's header.
            has_header = start and start[0] & 0x0F == 8 and int.from_bytes(start) % 31 == 0
            inflater = zlib.decompressobj(zlib.MAX_WBITS if has_header else -zlib.MAX_WBITS)
            sink.writelines(map(inflater.decompress, iter(source.read1, b"")))
            if not inflater.eof:
                raise EOFError
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise RsfError(f"its Content-Encoding, {coding}, is damaged or cut short") from None
