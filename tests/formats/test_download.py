"""Downloads from a server on the loopback address that follows a script. Waits are noted, and take no time."""

import gzip
import hashlib
import http.server
import random
import re
import socket
import struct
import subprocess
import sys
import threading
import zlib
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from rsf_py import RsfError
from rsf_py.formats.network import download, fetching
from rsf_py.formats.network.fetching import cache_path, fetch
from tests.helpers import PATIENCE, wait_for

pytestmark = pytest.mark.filterwarnings("ignore:.*was not checked")
DATA, OTHER = random.Random(1).randbytes(1000), random.Random(2).randbytes(1000)
PAGE = b"<html><body>Back soon</body></html>"
POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:%s\nsize 1000\n" % (b"a" * 64)
HTML = {"Content_Type": "Text/HTML; charset=utf-8"}
TAG, DATE = {"ETag": '"1"'}, {"Last_Modified": "Mon, 01 Jan 2001 00:00:00 GMT"}


def sha(content):
    return hashlib.sha256(content).hexdigest()


def answer(body=DATA, status=200, cut=None, **headers):
    def send(handler):
        handler.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        handler.wfile.write(body[:cut])

    return send


def ranged(body=DATA, cut=None, heeds_if_range=True, **headers):
    """As a good server answers."""

    def send(handler):
        asked, condition = re.match(r"bytes=(\d+)-", handler.headers["Range"] or ""), handler.headers["If-Range"]
        if not asked or (heeds_if_range and condition and condition not in headers.values()):
            return answer(body, cut=cut, **headers)(handler)
        if (first := int(asked[1])) >= len(body):
            return answer(b"", 416, Content_Range=f"bytes */{len(body)}")(handler)
        answer(body[first:], 206, cut, Content_Range=f"bytes {first}-{len(body) - 1}/{len(body)}", **headers)(handler)

    return send


def chunked(body, whole=True, **headers):
    stream = b"%x\r\n%s\r\n" % (len(body), body) + b"0\r\n\r\n" * whole
    return answer(stream, Content_Length=None, Transfer_Encoding="chunked", **headers)


def reset(handler):
    handler.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    socket.close(handler.connection.detach())


def hang_up(handler):
    pass


@pytest.fixture(autouse=True)
def waits(monkeypatch, tmp_path):
    noted = []
    monkeypatch.setenv("RSF_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(download, "_TIMEOUT", PATIENCE)
    monkeypatch.setattr(fetching, "time", SimpleNamespace(monotonic=lambda: sum(noted), sleep=noted.append))
    return noted


@pytest.fixture
def serve():
    """Each request gets the script's next answer, and the last is repeated."""
    servers = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.asked.append((self.headers["Range"], self.headers["If-Range"]))
            script = self.server.script
            with suppress(OSError):
                (script.pop(0) if len(script) > 1 else script[0])(self)

        def log_message(self, *arguments):
            pass

    def start(*script, name="line.sgy"):
        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.script, server.asked, server.url = list(script), [], f"http://127.0.0.1:{server.server_port}/{name}"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def stored():
    return [path for path in Path("cache").rglob("*") if path.is_file()]


def got(server, sha256=None):
    content = fetch([server.url], sha256).read_bytes()
    assert len(stored()) == 1
    return content


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (answer(b""), "empty"),
        (chunked(b""), "empty"),
        (answer(gzip.compress(b""), Content_Encoding="gzip"), "empty"),
        (answer(b"", 204), "204"),
        (answer(b"later", 202), "202"),
        (answer(status=404), "404"),
        (answer(status=403), "403"),
        (answer(status=416), "416"),
        (answer(DATA[:9], 206, Content_Range="bytes 0-8/1000"), "only a part"),
        (answer(DATA[9:], 206, Content_Range="bytes 9-999/1000"), "only a part"),
        (answer(DATA[:9], 206, Content_Range="bytes 0-8/*"), "only a part"),
        (answer(DATA[:9], 206), "only a part"),
        (answer(POINTER), "Git LFS"),
        (answer(b"\xef\xbb\xbf" + POINTER.replace(b"\n", b"\r\n")), "Git LFS"),
        (answer(gzip.compress(POINTER), Content_Encoding="gzip"), "Git LFS"),
        (answer(PAGE), "HTML"),
        (answer(b"\xef\xbb\xbf \r\n<!-- a\n> b --><!DocType  HTML>"), "HTML"),
        (answer("<HTML lang=en>".encode("utf-16")), "HTML"),
        (answer(b'<?xml version="1.0"?>\n<html xmlns="x">'), "HTML"),
        (answer(b'<meta http-equiv="refresh" content="0">'), "HTML"),
        (answer(b"Warning: <b>no such file</b>", **HTML), "HTML"),
        (answer(b"Please log in", **HTML), "HTML"),
        (answer(gzip.compress(PAGE), Content_Encoding="gzip"), "HTML"),
        (answer(gzip.compress(DATA)[:-9], Content_Encoding="gzip"), "cut short"),
        (answer(zlib.compress(DATA)[:-9], Content_Encoding="deflate"), "cut short"),
        (answer(Content_Encoding="br"), "Content-Encoding br"),
    ],
)
def test_what_is_not_the_data_is_neither_kept_nor_asked_for_again(serve, reply, cause):
    server = serve(reply, answer())
    with pytest.raises(RsfError, match=f"line.sgy: [^/]*{cause}"):
        fetch([server.url], None)
    assert (len(server.asked), stored()) == (1, [])
    assert got(server) == DATA


@pytest.mark.parametrize(
    ("reply", "name", "wanted"),
    [
        (answer(**HTML), "line.sgy", DATA),
        (answer(b"<p>" + DATA, **HTML), "line.sgy", b"<p>" + DATA),
        (answer(b"1 < 2 > 0\n", **HTML), "a.txt", b"1 < 2 > 0\n"),
        (answer(b"<?xml?><table>1</table>", **HTML), "a.xml", b"<?xml?><table>1</table>"),
        (answer(b"<!-- a --><survey/>"), "a.xml", b"<!-- a --><survey/>"),
        (answer(PAGE, **HTML), "notes.HTML?v=1", PAGE),
        (answer(status=206, Content_Range="bytes 0-999/1000"), "a", DATA),
        (answer(Content_Length=None), "a", DATA),
        (chunked(DATA), "a", DATA),
        (answer(gzip.compress(DATA), Content_Encoding="GZIP"), "a", DATA),
        (answer(zlib.compress(DATA), Content_Encoding="deflate"), "a", DATA),
        (answer(zlib.compress(DATA, wbits=-15), Content_Encoding="deflate"), "a", DATA),
        (answer(packed := gzip.compress(DATA), Content_Encoding="gzip"), "a.gz", packed),
        (answer(gzip.compress(packed), Content_Encoding="gzip"), "a.gz", packed),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_data_is_data_however_it_comes(serve, reply, name, wanted):
    server = serve(reply, name=name)
    assert got(server) == got(server) == wanted
    assert len(server.asked) == 1


@pytest.mark.parametrize(
    ("content", "headers"), [(b"", {}), (PAGE, HTML), (packed, {"Content_Encoding": "gzip"})], ids=range(3)
)
def test_whatever_has_the_checksum_is_the_data(serve, content, headers):
    server = serve(answer(content, **headers))
    assert got(server, sha(content)) == got(server, sha(content)) == content


def test_a_wrong_checksum_and_a_refused_connection_are_not_waited_for(serve, waits):
    server = serve(answer(OTHER))
    with socket.socket() as unused, pytest.raises(RsfError, match=r"refused; .*its SHA-256 is"):
        unused.bind(("127.0.0.1", 0))
        fetch([f"http://127.0.0.1:{unused.getsockname()[1]}/a", server.url], sha(DATA))
    assert (len(server.asked), waits, stored()) == (1, [], [])


@pytest.mark.parametrize(
    "reply",
    [*(answer(status=k) for k in (408, 429, 500, 503, 504)), reset, hang_up, answer(cut=500), chunked(DATA, False)],
)
def test_a_passing_failure_is_tried_again_but_not_for_ever(serve, waits, reply):
    server = serve(*[reply] * 7, answer())
    with pytest.raises(RsfError, match="at every try"):
        fetch([server.url], None)
    assert (waits, stored()) == ([0.5, 1, 2, 4], [])
    assert got(server) == DATA


def test_a_silent_server_gets_fewer_tries(monkeypatch, waits):
    monkeypatch.setattr(download, "_TIMEOUT", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(RsfError, match="silent for"):
        fetch([f"http://127.0.0.1:{silent.getsockname()[1]}/a"], None)
    assert len(waits) == 2


@pytest.mark.parametrize(("asked", "wait"), [("7", 7), ("soon", 0.5), ("Mon, 01 Jan 2001 00:00:00 GMT", 0.5)])
def test_a_server_may_say_how_long_to_wait(serve, waits, asked, wait):
    assert got(serve(answer(status=429, Retry_After=asked), answer())) == DATA
    assert waits == [wait]


@pytest.mark.parametrize("asked", ["86400", "Fri, 01 Jan 2100 00:00:00 GMT"])
def test_a_long_wait_is_left_to_the_user(serve, waits, asked):
    with pytest.raises(RsfError, match="asks us to come back in"):
        fetch([serve(answer(status=503, Retry_After=asked)).url], None)
    assert waits == []


@pytest.mark.parametrize("reply", [answer(status=503), answer(cut=500, **TAG), answer(PAGE)])
def test_the_next_mirror_is_not_kept_waiting(serve, waits, reply):
    first = serve(reply)
    assert fetch([first.url, serve(answer()).url], None).read_bytes() == DATA
    assert (len(first.asked), waits, len(stored())) == (1, [], 1)


@pytest.mark.parametrize(("headers", "sha256"), [(TAG, None), (DATE, None), ({}, sha(DATA))])
def test_a_download_goes_on_for_as_long_as_it_gets_further(serve, headers, sha256):
    server = serve(ranged(cut=100, **headers))
    assert got(server, sha256) == DATA
    assert server.asked[1:] == [(f"bytes={k}-", next(iter(headers.values()), None)) for k in range(100, 1000, 100)]


@pytest.mark.parametrize("headers", [{}, {"ETag": 'W/"1"', **DATE}, {"Last_Modified": "Fri, 01 Jan 2100 00:00:00 GMT"}])
def test_pieces_that_nothing_vouches_for_are_not_joined(serve, headers):
    assert got(serve(ranged(cut=100, **headers), ranged(OTHER, **headers))) == OTHER


@pytest.mark.parametrize("checked", [False, True])
@pytest.mark.parametrize("same_run", [False, True])
@pytest.mark.parametrize(
    ("replies", "wanted"),
    [
        ([ranged(**TAG)], DATA),
        ([answer(**TAG)], DATA),
        ([ranged(OTHER, ETag='"2"')], OTHER),
        ([ranged(OTHER, heeds_if_range=False, ETag='"2"')], OTHER),
        ([ranged(OTHER[:700], heeds_if_range=False)], OTHER[:700]),
        ([ranged(OTHER[:50], heeds_if_range=False)], OTHER[:50]),
        ([answer(DATA[300:], 206, Content_Range="bytes 300-999/1000", **TAG), answer(OTHER)], DATA),
        ([answer(DATA[500:], 206, Content_Range="bytes 500-999/1000", **TAG), ranged(**TAG)], DATA),
        ([answer(DATA[400:600], 206, Content_Range="bytes 400-599/*", **TAG), ranged(**TAG)], DATA),
        ([answer(DATA, 206, **TAG), ranged(**TAG)], DATA),
    ],
    ids=range(10),
)
def test_resuming_gives_the_servers_file_whatever_it_answers(serve, replies, wanted, same_run, checked):
    server = serve(answer(cut=400, **TAG), *[answer(status=404)] * (not same_run), *replies)
    sha256 = sha(wanted) if checked else None
    if not same_run:
        with pytest.raises(RsfError, match="404"):
            fetch([server.url], sha256)
    assert got(server, sha256) == wanted
    assert server.asked[2 - same_run] == ("bytes=400-", '"1"')


def test_a_checksum_shows_that_the_file_changed_between_its_pieces(serve):
    assert got(serve(ranged(OTHER, cut=400), ranged()), sha(DATA)) == DATA


def test_a_coded_or_chunked_answer_resumes(serve):
    coding = {"Content_Encoding": "gzip", **TAG}
    server = serve(chunked(packed[:400], whole=False, **coding), ranged(packed, **coding))
    assert (got(server), server.asked[1][0]) == (DATA, "bytes=400-")


@pytest.mark.parametrize("killed", [False, True])
def test_a_second_process_waits_for_the_first_or_takes_over(serve, killed):
    let_go = threading.Event()

    def stalling(handler):
        answer(cut=400, **TAG)(handler)
        let_go.wait()
        handler.wfile.write(DATA[400:])

    def start():
        code = (
            "from rsf_py.formats.network import download, fetching\n"
            f"download._TIMEOUT = {PATIENCE}; fetching.fetch([{server.url!r}], None)"
        )
        return subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True)

    server = serve(stalling, ranged(**TAG))
    with start() as first:
        try:
            wait_for(lambda: 400 in [path.stat().st_size for path in Path().glob("cache/*/.download-*")])
            with start() as second:
                assert "waiting for another download" in second.stderr.readline()
                first.kill() if killed else let_go.set()
                assert second.wait(PATIENCE) == 0
        finally:
            let_go.set()
    assert (got(server), server.asked[1:]) == (DATA, [("bytes=400-", '"1"')] * killed)


@pytest.mark.parametrize("poison", [b"", PAGE, POINTER])
def test_what_an_earlier_release_cached_in_error_is_not_trusted(serve, poison):
    server = serve(answer(status=404), answer())
    cached = cache_path([server.url], None)
    cached.parent.mkdir(parents=True)
    cached.write_bytes(poison)
    with pytest.raises(RsfError, match=r"it is (empty|an HTML page|a Git LFS).*404"):
        fetch([server.url], None)
    assert got(server) == DATA


@pytest.mark.parametrize(
    "places", [[], ["http://[/a"], ["http:///a"], ["http://127.0.0.1:port/a"], ["~nobody at all/a"]]
)
def test_a_place_that_is_none(places):
    with pytest.raises(RsfError):
        fetch(places, None)


def test_cookies_follow_redirects_and_the_agent_is_named(serve):
    def members_only(handler):
        is_known = handler.headers["Cookie"] == "pass=1" and handler.headers["User-Agent"].startswith("rsf_py")
        answer(status=200 if is_known else 403)(handler)

    assert got(serve(answer(b"", 302, Location="/b", Set_Cookie="pass=1; Path=/"), members_only)) == DATA


def test_endless_redirects_are_refused(serve):
    with pytest.raises(RsfError, match="redirects"):
        fetch([serve(answer(b"", 302, Location="/b")).url], None)


def test_a_local_lfs_pointer_is_refused():
    Path("a.sgy").write_bytes(POINTER)
    with pytest.raises(RsfError, match="git lfs pull"):
        fetch(["a.sgy"], None)


def test_the_name_decides_whether_a_file_stays_gzipped(serve):
    url = serve(answer(packed, Content_Encoding="gzip"), name="content").url
    assert [fetch([url], None, name=name).read_bytes() for name in (None, "a.gz", None)] == [DATA, packed, DATA]
