"""Starting and stopping the viewer, and whom its server answers."""

import contextlib
import http.client
import importlib.util
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

import rsf_py
from rsf_py import Axis, Cube, RsfError
from rsf_py.cli import command
from rsf_py.view import show
from rsf_py.view.showing import has_a_screen
from tests.helpers import ENVIRONMENT, PATIENCE, built, wait_for, write_paper
from tests.tapes import write_segy

SECTION = Cube(np.ones((4, 5), np.float32), [Axis(5, 0, 0.1, "Time", "s"), Axis(4, 0, 10, "Distance", "m")])
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "a" * 22 + "==",
}


def answer(port, path, headers=None):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)) as connection:
        connection.request("GET", path, headers=headers or {})
        response = connection.getresponse()
        return response.status, response.headers, b"" if response.status == 101 else response.read()


@pytest.fixture
def viewer():
    rsf_py.write("a.rsf", SECTION)
    with show("a.rsf") as started:
        yield started


def test_every_route_needs_the_token(viewer):
    token = urlsplit(viewer.address).path.rstrip("/")
    assert viewer._server._socket.getsockname()[0] == "127.0.0.1"
    for route in ("/", "/metadata", "/static/js/bokeh.min.js", "/ws", "/autoload.js", "/favicon.ico"):
        for start in ("", token[:-1], token + "0", "/"):
            status, _, body = answer(viewer.port, start + route, UPGRADE if route == "/ws" else None)
            assert status == 403 and token[1:].encode() not in body
    assert answer(viewer.port, f"{token}/static/js/bokeh.min.js")[0] == 200
    assert answer(viewer.port, f"{token}/ws", UPGRADE | {"Origin": "http://example.invalid"})[0] == 403


def test_the_page_loads_nothing_from_elsewhere_and_no_file_is_served(viewer, monkeypatch):
    monkeypatch.setenv("BOKEH_RESOURCES", "cdn")
    path = urlsplit(viewer.address).path
    status, headers, page = answer(viewer.port, path)
    assert status == 200 and headers["Content-Security-Policy"].startswith("default-src 'self'")
    assert {link[: len(path)] for link in re.findall(r'src="(.*?)"', page.decode())} == {path}
    for name in ("a.rsf", f"static/{Path('a.rsf').absolute()}", "static/" + "../" * 20 + str(Path("a.rsf").absolute())):
        assert answer(viewer.port, path + name)[0] in (403, 404)


def test_the_browser_is_given_an_address_that_works_once(viewer, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    viewer.open()
    path = urlsplit(opened[0]).path
    assert answer(viewer.port, path)[1]["Location"] == urlsplit(viewer.address).path != path
    assert answer(viewer.port, path)[0] == 403


def test_a_notebook_gets_a_frame_and_closing_frees_the_port():
    with show(SECTION, height=500) as first:
        assert f'<iframe src="{first.address}"' in first._repr_html_()
        with pytest.raises(RsfError, match=f"^port={first.port}: Address already in use$"):
            show(SECTION, port=first.port)
    first.close()
    with show(SECTION.data, port=first.port) as second:
        assert second.address != first.address


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gone.rsf", "view: gone.rsf: No such file or directory"),
        ("a.rsf gone.sgy", "view: gone.sgy: No such file or directory"),
        ("short.rsf", "view: short.rsf: the samples are 70 bytes short"),
        ("short.sgy", "view: short.sgy: the file ends inside a trace"),
        (".", "it is a folder"),
        ("port=0", "name at least one file"),
        ("a.rsf colour=j", "did you mean color="),
        ("a.rsf color=nil", "color=nil is not a colour table"),
        ("a.rsf mode=difference", "needs two files"),
        ("a.rsf deep.rsf mode=difference", "not on the same axes"),
        ("a.rsf mask=a.rsf", "mask= needs overlay="),
        ("a.rsf overlay=deep.rsf", "axis 1 of deep.rsf is in m, which does not convert to s"),
        ("a.rsf overlay=far.rsf", "runs from 900 to 930 on axis 2, but the data from 0 to 30"),
        ("a.rsf overlay=a.rsf mask=far.rsf", "mask=far.rsf is not on the axes"),
        ("a.rsf tfile=a.rsf", "trace headers have 91 keys"),
        ("a.rsf tfile=keys.rsf", "describes 3 traces, but a.rsf has 4"),
    ],
)
@pytest.mark.filterwarnings("default")
def test_bad_input_gets_one_line(words, message):
    time, distance = SECTION.axes
    others = {"deep": [Axis(5, 0, 5, "Depth", "m"), distance], "far": [time, Axis(4, 900, 10)]}
    for name in ("a", "short", *others):
        rsf_py.write(f"{name}.rsf", Cube(SECTION.data, others.get(name, SECTION.axes)))
    rsf_py.write("keys.rsf", np.zeros((3, 91), np.int32))
    write_segy("short.sgy", SECTION.data)
    os.truncate("short.rsf@", 10)
    os.truncate("short.sgy", 4200)
    with pytest.raises(RsfError, match=message):
        command._run(["view", *words.split()])


def test_without_bokeh_the_extra_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(RsfError, match=r"pip install the extra, rsf_py\[view\]"):
        show(SECTION)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_server_that_fails_is_not_taken_for_one_that_was_closed(monkeypatch):
    with show(SECTION) as viewer:
        pass
    viewer.wait()
    monkeypatch.setattr("rsf_py.view.server.Server._application", None)
    with show(SECTION) as viewer, pytest.raises(RsfError, match="server has failed"):
        viewer.wait()


def test_it_is_listed_and_has_help(capfd):
    for words in ([], ["view"], ["help", "view"], ["view", "--help"], ["help", "blink"]):
        command._run(words)
        assert re.search(r"(?i)view .*\s*look through files in the browser", capfd.readouterr().out)


@pytest.mark.parametrize(
    ("variables", "wanted"),
    [({"DISPLAY": ":0"}, True), ({"DISPLAY": ":10", "SSH_CONNECTION": "x"}, False), ({}, False)],
)
def test_a_browser_opens_only_on_the_users_own_screen(variables, wanted, monkeypatch):
    monkeypatch.setattr(os, "environ", variables)
    monkeypatch.setattr("sys.platform", "linux")
    assert has_a_screen() == wanted


@contextlib.contextmanager
def running(*words):
    """Start a command that serves a page, and yield the address. Ctrl-C must then end it quietly."""
    Path("browser").write_text('#!/bin/sh\necho "$1" > opening && mv opening opened\n')
    Path("browser").chmod(0o755)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SSH_")}
    environment |= ENVIRONMENT | {"BROWSER": str(Path("browser").absolute())}
    with subprocess.Popen(
        words, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        try:
            address = urlsplit(next(line for line in process.stdout if line.startswith("http://")).strip())
            yield address
        finally:
            process.send_signal(signal.SIGINT)
            try:
                complaints = process.communicate(timeout=PATIENCE)[1]
            finally:
                process.kill()  # or leaving the block would wait for it without end
    assert (process.returncode, complaints.strip()) == (0, "")
    socket.create_server(("127.0.0.1", address.port)).close()


@pytest.mark.parametrize(("source", "title"), [("a.rsf", "a.rsf"), ("< <(rsf spike n1=5)", "cube")])
def test_the_command_serves_until_ctrl_c(source, title):
    rsf_py.write("a.rsf", SECTION)
    with running("bash", "-c", f"exec rsf view browser=n {source}") as address:
        assert f"<title>{title}</title>".encode() in answer(address.port, address.path)[2]
    assert not Path("opened").exists()


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 143), (signal.SIGHUP, 129)])
def test_a_signal_ends_the_command_whichever_thread_it_is_given_to(ending, status):
    rsf_py.write("a.rsf", SECTION)
    script = f"""if True:
        import signal, threading, time
        from rsf_py.cli.view_command import serve
        from rsf_py.view import show

        def signal_itself():
            time.sleep(0.5)  # for the main thread to fall asleep
            signal.pthread_kill(threading.get_ident(), {int(ending)})

        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        viewer = show("a.rsf")
        wait = viewer.wait
        viewer.wait = lambda: (threading.Thread(target=signal_itself).start(), wait())
        serve(viewer, False)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr.strip()) == (status, "")


def test_a_paper_opens_the_data_behind_a_figure_and_can_be_rebuilt_meanwhile():
    rules = """
Flow("a", None, "spike n1=9 n2=4")
Flow("b", "a", "scale dscale=2")
Flow("unused", "a", "scale dscale=3")
Plot("a", "a unused", "grey mask=${SOURCES[1]}")
Plot("b", "grey")
Result("both", "a b", "SideBySideAniso")
"""
    write_paper(rules)
    with running("scons", "-Q", "both.data") as address:
        assert b"<title>a.rsf b.rsf</title>" in answer(address.port, address.path)[2]
        wait_for(Path("opened").exists)
        write_paper(rules.replace("dscale=2", "dscale=4"))
        assert built("b.rsf") == ["b.rsf"]
