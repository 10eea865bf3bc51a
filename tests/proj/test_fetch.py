"""Against a server on the loopback address."""

import gzip
import hashlib
import http.server
import ssl
import sys
import threading
from pathlib import Path

import pytest

from rsf_py import RsfError
from rsf_py.formats.network import fetching
from tests.helpers import built, run, shell, succeed, write_paper

CONTENT = b"1 2 3\n"
SUM = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture(autouse=True)
def private_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("RSF_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("RSF_DATASERVER", raising=False)
    monkeypatch.setattr(fetching, "_FIRST_WAIT", 0)


@pytest.fixture
def serve():
    servers = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.asked.append(self.path)
            kind = self.path.split("/")[1]
            self.send_response({"missing": 404, "moved": 302}.get(kind, 200))
            self.send_header("Location", f"http://127.0.0.1:{self.server.server_port}/data/a.txt")
            body = {"wrong": CONTENT[::-1], "gzip": gzip.compress(CONTENT)}.get(kind, CONTENT)
            self.send_header("Content-Encoding", "gzip" if kind == "gzip" else "identity")
            self.send_header("Content-Length", len(body) + 10 * (kind == "cut"))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    def start(context=None):
        server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
        server.asked, server.url = [], f"http{'s' * bool(context)}://127.0.0.1:{server.server_port}"
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def test_only_what_is_wanted_is_fetched_and_only_once(serve):
    server = serve()
    write_paper(f"""
Fetch("a.txt", "line 1", server=["{server.url}/missing", "{server.url}"], sha256="{SUM}")
Fetch("b.txt", "other", server="{server.url}")
Flow("a", "a.txt", "echo n1=3 in=$SOURCE data_format=ascii_float | dd form=native", stdin=0)
Result("a", "graph")
""")
    built("-n")
    assert server.asked == []
    built("Fig/a.plot")
    assert server.asked == ["/missing/data/line%201/a.txt", "/data/line%201/a.txt"]
    succeed("scons -Q -c && scons -Q a.rsf")
    assert (len(server.asked), Path("a.txt").read_bytes()) == (2, CONTENT)


@pytest.mark.parametrize(
    ("kind", "cause"), [("missing", "answers 404"), ("wrong", "its SHA-256 is"), ("cut", "ended after 6 of 16 bytes")]
)
def test_a_failure_leaves_nothing_and_says_where_to_put_the_file(serve, kind, cause):
    flow = f"fetch {serve().url}/{kind}/a.txt sha256={SUM}"
    with pytest.raises(RsfError, match=cause) as failure:
        run(flow, None, "a.txt")
    assert not [path for path in Path().rglob("*") if path.is_file()]
    Path(str(failure.value).rpartition("put it at ")[2]).write_bytes(CONTENT)
    assert run(flow, None, "a.txt") == CONTENT


def test_a_local_folder_a_mirror_and_a_file_put_there_by_hand(serve):
    server = serve()
    succeed(
        "mkdir -p store/data/x paper; echo 1 2 3 > store/data/x/b.txt; echo old > store/data/x/a.txt; "
        "echo 1 2 3 > paper/c.txt"
    )
    write_paper(
        f"""
Fetch("a.txt", "x", server="local", top="../store/data")
Fetch("b.txt c.txt", "x", server="{server.url}/missing", sha256="{SUM} {SUM}")
""",
        "paper",
    )
    succeed("mv c.txt kept && scons -Q a.txt b.txt", "paper", RSF_DATASERVER=str(Path("store").absolute()))
    succeed("mv kept c.txt && echo new > ../store/data/x/a.txt && scons -Q", "paper")
    assert [Path(f"paper/{name}.txt").read_bytes() for name in "abc"] == [b"new\n", CONTENT, CONTENT]
    assert server.asked == []
    write_paper(f'Fetch("d.txt", server="{server.url}", sha256="{SUM}")')
    assert "move it away" in shell("echo mine > d.txt; scons -Q").stderr
    assert Path("d.txt").read_text() == "mine\n"


def test_tls_is_verified_and_never_given_up(serve, monkeypatch):
    if shell(
        "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=a "
        "-addext subjectAltName=IP:127.0.0.1"
    ).returncode:
        pytest.skip("openssl is needed to make a certificate")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("cert", "key")
    server = serve(context)
    with pytest.raises(RsfError, match="certificate verify failed"):
        run(f"fetch {server.url}/data/a.txt", None, "a.txt")
    monkeypatch.setenv("SSL_CERT_FILE", "cert")
    with pytest.raises(RsfError, match="less secure"):
        run(f"fetch {server.url}/moved/a.txt", None, "a.txt")
    assert run(f"fetch {server.url}/data/a.txt sha256={SUM}", None, "a.txt") == CONTENT


@pytest.mark.parametrize("fetched_first", [False, True])
def test_a_users_file_is_neither_replaced_nor_shared(serve, fetched_first):
    rules = f'Fetch("a.txt", server="{serve().url}")\nFlow("b.txt", "a.txt", "sort")'
    write_paper(rules, "one")
    write_paper(rules, "two")
    if fetched_first:
        built(cwd="one")
    for text in ("mine", "corrected"):
        succeed(f"echo {text} > a.txt && scons -Q -c && scons -Q", "one")
        assert Path("one/b.txt").read_text() == f"{text}\n"
    built(cwd="two")
    succeed("rm a.txt && scons -Q", "one")
    assert Path("one/b.txt").read_bytes() == Path("two/b.txt").read_bytes() == CONTENT


def test_urls_as_a_browser_shows_them(serve):
    server = serve()
    write_paper(f"""
Fetch("a.txt", url="{server.url}/missing/line 7.txt {server.url}/Tromsø/line 7.txt")
Fetch("b.txt", url="{server.url}/data/line%207 b.txt?v=a b")
Fetch("c.txt.gz", url="{server.url}/gzip/content")
""")
    built("a.txt b.txt c.txt.gz")
    wanted = ["/missing/line%207.txt", "/Troms%C3%B8/line%207.txt", "/data/line%207%20b.txt?v=a%20b", "/gzip/content"]
    assert sorted(server.asked) == sorted(wanted)
    assert Path("a.txt").read_bytes() == gzip.decompress(Path("c.txt.gz").read_bytes()) == CONTENT


def test_requests_is_imported_only_to_download():
    code = "import sys, rsf_py.proj.fetch, rsf_py.programs.files.handling; print('requests' in sys.modules)"
    assert succeed(f'{sys.executable} -c "{code}"').strip() == "False"
