"""Serve the dashboards on the loopback address."""

import socket
import webbrowser
from collections.abc import Callable
from typing import Any

import panel as pn
from tornado.web import RedirectHandler

from geonb.cli.chapters import Chapter
from geonb.model.errors import InputError, warn

LOOPBACK = "127.0.0.1"


def serve_dashboards(settings: dict[Chapter, dict[str, Any]], port: int, *, browser: bool) -> None:
    """Serve until interrupted. Every browser tab gets dashboards of its own."""
    port = _free_port(port)
    for number, (chapter, parameters) in enumerate(settings.items()):
        # Opening one now refuses bad input here, in the terminal, and compiles before the first visit.
        if parameters or number == 0:
            print(f"Opening the data for {chapter.name} ...", flush=True)
            for message in chapter.dashboard(**parameters).warnings:
                warn(message)
    server = pn.serve(
        {chapter.name: _page(chapter, parameters) for chapter, parameters in settings.items()},
        address=LOOPBACK,
        port=port,
        websocket_origin=[f"{host}:{port}" for host in (LOOPBACK, "localhost")],
        extra_patterns=[("/", RedirectHandler, {"url": f"/{next(iter(settings)).name}", "permanent": False})],
        show=False,
        start=False,
        verbose=False,
    )
    server.start()
    addresses = [f"http://{LOOPBACK}:{port}/{chapter.name}" for chapter in settings]
    print(*addresses, "Press Ctrl-C to stop.", sep="\n", flush=True)
    if browser:
        server.io_loop.add_callback(webbrowser.open, addresses[0])
    server.run_until_shutdown()


def _page(chapter: Chapter, parameters: dict[str, Any]) -> Callable[[], Any]:
    def page() -> Any:
        try:
            return chapter.dashboard(**parameters).page()
        except InputError as error:  # A file has changed since the server started.
            return pn.pane.Str(f"Error: {error}")

    return page


def _free_port(port: int) -> int:
    try:
        with socket.create_server((LOOPBACK, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        raise InputError(f"Port {port} is in use or not allowed. Choose another with --port.") from None
