"""Bokeh's server on the loopback address, where every path starts with a secret token."""

import asyncio
import contextlib
import importlib.util
import logging
import secrets
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from rsf_py.core.errors import RsfError
from rsf_py.core.importing import importing

_HOST = "127.0.0.1"
_HEADERS = {
    # The browser itself then refuses to load anything from elsewhere. Bokeh needs inline scripts and `new Function`.
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def require_bokeh() -> None:
    if not importlib.util.find_spec("bokeh"):
        raise RsfError("the viewer needs Bokeh: pip install the extra, rsf_py[view]")


class Server:
    """Serves one page from a thread of its own. `build` fills a Bokeh document for each browser tab that opens it.

    The port is open as soon as the object exists, so a browser can start while Bokeh is being imported.
    """

    def __init__(self, build: Callable[[Any], object], port: int = 0) -> None:
        require_bokeh()
        try:
            self._socket = socket.create_server((_HOST, port))
        except OSError as error:
            raise RsfError(f"port={port}: {error.strerror.partition(' (')[0]}") from None  # type: ignore[union-attr]
        self._socket.setblocking(False)
        self.port: int = self._socket.getsockname()[1]
        self.token, self._ticket = secrets.token_hex(16), secrets.token_hex(16)
        self.address = f"http://{_HOST}:{self.port}/{self.token}/"
        # Other users can read a browser's command line, so it gets an address that works only once.
        self.address_for_once = f"http://{_HOST}:{self.port}/{self._ticket}"
        self._build, self._loop, self._closing = build, asyncio.new_event_loop(), asyncio.Event()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run, name="rsf view", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        with self._socket, contextlib.closing(self._loop), asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            try:
                runner.run(self._serve())
            finally:
                self._ended.set()

    async def _serve(self) -> None:
        with importing():
            from bokeh.server.server import BaseServer
            from tornado.httpserver import HTTPServer
            from tornado.ioloop import IOLoop

        logging.getLogger("tornado.access").setLevel(logging.ERROR)
        application = self._application()
        http = HTTPServer(application)
        server = BaseServer(IOLoop.current(), application, http)
        server.start()
        http.add_socket(self._socket)
        await self._closing.wait()
        for session in server.get_sessions():
            for connection in list(session._subscribed_connections):
                connection._socket.close()
        server.stop()
        await http.close_all_connections()

    def _application(self) -> Any:
        from bokeh.resources import Resources
        from bokeh.server.tornado import BokehTornado
        from tornado import web

        server, prefix = self, f"/{self.token}"

        class Refusal(web.RequestHandler):
            def prepare(self) -> None:
                self.set_status(403)
                self.set_header("Content-Type", "text/plain")
                self.finish("Open the whole address that rsf view printed.\n")

        class Headers(web.OutputTransform):
            def transform_first_chunk(self, status_code: int, headers: Any, chunk: bytes, finishing: bool) -> Any:
                headers.update(_HEADERS)
                return status_code, headers, chunk

        class Guarded(BokehTornado):
            def find_handler(self, request: Any, **options: Any) -> Any:
                word = request.path.removeprefix("/").partition("/")[0].encode(errors="replace")
                if secrets.compare_digest(word, server.token.encode()):
                    return super().find_handler(request, **options)
                if server._ticket and secrets.compare_digest(word, server._ticket.encode()):
                    server._ticket = ""
                    return self.get_handler_delegate(
                        request, web.RedirectHandler, {"url": prefix + "/", "permanent": False}
                    )
                return self.get_handler_delegate(request, Refusal)

            def new_connection(self, protocol: Any, socket: Any, *details: Any, **more: Any) -> Any:
                # Bokeh writes a message in several small pieces, and TCP would hold each back for up to 40 ms.
                socket.set_nodelay(True)
                return super().new_connection(protocol, socket, *details, **more)

            def resources(self, absolute_url: str | bool | None = None) -> Resources:
                return Resources(
                    "server", root_url=prefix + "/", components=["bokeh", "bokeh-widgets"], log_level="warn"
                )

        return Guarded(
            lambda document: self._build(document),
            prefix=prefix,
            extra_websocket_origins=["127.0.0.1:*", "localhost:*", "[::1]:*"],  # ssh may forward from any port
            use_index=False,
            ico_path="none",
            include_headers=[],
            include_cookies=[],
            transforms=[Headers],
            unused_session_lifetime_milliseconds=120_000,  # for a slow link to load the page
        )

    def wait(self) -> None:
        # Not join(): after that is interrupted, Python takes the thread to have ended. The system may give Ctrl-C to
        # any thread, and Python acts on it only when the main one wakes, so this must not sleep for long.
        while not self._ended.is_set():
            time.sleep(0.1)
        if not self._closing.is_set():
            raise RsfError("the viewer's server has failed")

    def close(self) -> None:
        """Stop serving, and free the port."""
        with contextlib.suppress(RuntimeError):  # it is closed already
            self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()
