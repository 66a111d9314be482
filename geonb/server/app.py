"""Serve a home page at ``/``, and each stage's dashboard at ``/CHAPTER``."""

import os
import socket
import tempfile
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakSet

import panel as pn
import pooch
from tornado.ioloop import PeriodicCallback

from geonb._core.errors import InputError, warn
from geonb._core.files.confinement import confined_to, is_within
from geonb._core.jobs import Job
from geonb.runner.inputs import input_files, matches
from geonb.runner.processes import on_stop_signal
from geonb.server.access import Access, Gate, Refusal
from geonb.server.bokeh_private import tornado_application
from geonb.server.memory import prepare_memory
from geonb.server.routes import Home, Results, Running, Script, Status, Study, answers_in
from geonb.server.runs import Runs
from geonb.server.site import Site
from geonb.server.stage_page import LARGEST_LOADED, stage_page
from geonb.server.uploads import MB, Upload
from geonb.server.workspace import Workspace
from geonb.stages import Stage

# Under the working folder, for the demo field's results. It is made when the first is saved.
DEMO_FOLDER = "geonb-demo"

# In ms: how long a page may take to connect, how long a closed tab's dashboard is kept, and how often that is checked.
TO_CONNECT, TO_RETURN, CHECK_EVERY = 240_000, 3000, 500

# The variables that name places, which must mean the same from within the served folder.
PLACES = ("GEONB_CACHE_DIR", "GEONB_MNEMONICS", "PYTHONPATH")


def serve_dashboards(
    settings: dict[Stage, dict[str, Any]],
    port: int,
    *,
    browser: bool,
    folder: Path | None = None,
    access: Access | None = None,
    upload_limit: int = 500,
    home_first: bool = False,
) -> None:
    """Serve the stages of `settings` until interrupted. Every browser tab gets dashboards of its own.

    The data are those in `folder`, or those that `settings` name, or the demo field's. `upload_limit` is in MB.
    """
    prepare_memory()
    access = access or Access()
    port = _free_port(access.address, port)
    workspace = _workspace(settings, folder, upload_limit * MB)
    with _confined(workspace):
        _try_parameters(workspace)
        site = Site(workspace, Runs(workspace), access.needs_login)
        server = _server(site, access, port)
        home = f"http://{access.names[0]}:{port}/"
        addresses = [home + stage.name for stage in settings]
        addresses.insert(0 if home_first else len(addresses), home)
        print(*addresses, f"Results go to {workspace.out}", "Press Ctrl-C to stop.", sep="\n", flush=True)
        if browser:
            server.io_loop.add_callback(webbrowser.open, addresses[0])
        if home_first:
            # The files are read while the browser starts. The page lists them again, and reports any failure.
            Job(lambda _: workspace.view({}))
        loop = server.io_loop.asyncio_loop
        try:
            with on_stop_signal(lambda _: loop.call_soon_threadsafe(loop.stop)):
                server.io_loop.start()
        finally:
            site.runs.close()
            server.stop(wait=False)


def _workspace(settings: dict[Stage, dict[str, Any]], folder: Path | None, limit: int) -> Workspace:
    texts = [text for stage, parameters in settings.items() for *_, text in stage.files(parameters)]
    named = tuple(dict.fromkeys(_absolute(path) for text in texts for path in matches(text)))
    if folder is None:
        here = Path.cwd().resolve()
        return (
            Workspace("named", here, settings, named)
            if named
            else Workspace("demo", here / DEMO_FOLDER, settings, (), limit)
        )
    if not (root := folder.expanduser().resolve()).is_dir():
        is_stage = any(stage.name == str(folder) for stage in settings)
        advice = (
            f"For that chapter alone, use -c {folder}." if is_stage else "Name the one that holds your files."
        )
        raise InputError(f"{folder} is not a folder. {advice}")

    def from_anywhere(_: str, text: str) -> str:
        return str(_absolute(text)) if matches(text) else text

    given = {stage: stage.with_files(parameters, from_anywhere) for stage, parameters in settings.items()}
    return Workspace("folder", root, given, named, limit)


def _absolute(path: str) -> Path:
    """Without ``..``, and with its links left as they are."""
    return Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100


@contextmanager
def _confined(workspace: Workspace) -> Iterator[None]:
    """Readers and writers keep to the folder, what the operator named, and a temporary folder of their own."""
    with ExitStack() as stack:
        scratch = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="geonb-", ignore_cleanup_errors=True)
        )
        places = {name: os.environ[name].split(os.pathsep) for name in PLACES if os.environ.get(name)}
        absolute = {
            name: [Path(one).expanduser().absolute() for one in some] for name, some in places.items()
        }
        variables = {name: os.pathsep.join(map(str, some)) for name, some in absolute.items()}
        stack.enter_context(_environment(variables | {"TMPDIR": scratch}))
        stack.callback(setattr, tempfile, "tempdir", tempfile.tempdir)
        tempfile.tempdir = scratch
        allowed = [Path(scratch), *workspace.named, *absolute.get("GEONB_MNEMONICS", [])]
        allowed += [Path(f"{path}.xml") for path in workspace.named]  # A Geosoft grid's projection.
        if workspace.source == "folder":
            allowed.append(workspace.folder)
            stack.enter_context(chdir(workspace.folder))
        else:
            allowed += absolute.get("GEONB_CACHE_DIR") or [pooch.os_cache("geonb")]
            allowed += [workspace.out] * is_within(workspace.out, [workspace.folder])
        stack.enter_context(confined_to(allowed))
        yield


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name)
            os.environ.update({} if value is None else {name: value})


def _try_parameters(workspace: Workspace) -> None:
    """Opening a dashboard now refuses bad parameters here, in the terminal."""
    for stage, given in workspace.given.items():
        if given and (setup := workspace.setup(stage, {})).proposal.allowed:
            print(f"Opening the data for {stage.name} ...", flush=True)
            board = replace(setup, offers=[]).dashboard()
            for message in board.warnings:
                warn(message)
            board.close()
        elif given:
            input_files(stage, given)


def _server(site: Site, access: Access, port: int) -> Any:
    stages = list(site.workspace.given)
    routes = {
        "/": Home,
        r"/home\.js": Script,
        "/status": Status,
        f"/runs/({'|'.join(stage.name for stage in stages)})": Running,
        "/study": Study,
        "/upload/(.*)": Upload,
        "/out/(.*)": Results,
    }
    connected = WeakSet[Any]()
    server = pn.serve(
        {stage.name: _page(site, stage, connected) for stage in stages},
        port=port,
        title={stage.name: f"{stage.name} · geonb" for stage in stages},
        extra_patterns=[(pattern, handler, {"site": site}) for pattern, handler in routes.items()],
        http_server_kwargs={"max_body_size": MB},  # Of any request but an upload.
        websocket_max_message_size=LARGEST_LOADED * 4 // 3 + MB // 10,  # A file comes as Base64.
        unused_session_lifetime_milliseconds=TO_CONNECT,
        check_unused_sessions_milliseconds=CHECK_EVERY,
        location=False,
        show=False,
        start=False,
        verbose=False,
        **access.panel_options(port),
    )
    # Tornado tries added handlers before an application's own.
    tornado_application(server).add_handlers(".*", [(Gate(access), Refusal)])
    server.start()
    PeriodicCallback(lambda: _end_closed(server, connected), CHECK_EVERY).start()
    return server


def _end_closed(server: Any, connected: WeakSet[Any]) -> None:
    """Bokeh has one time limit for a page that is still loading and for one that was closed."""
    for session in server.get_sessions():
        is_closed = session.document in connected and not session.connection_count
        if is_closed and session.milliseconds_since_last_unsubscribe > TO_RETURN:
            session.request_expiration()


def _page(site: Site, stage: Stage, connected: WeakSet[Any]) -> Callable[[], Any]:
    def page() -> Any:
        pn.state.onload(lambda: connected.add(pn.state.curdoc))
        return stage_page(site, stage, answers_in(pn.state.session_args))

    return page


def _free_port(address: str, port: int) -> int:
    try:
        with socket.create_server((address, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise InputError(
            f"Port {port} of {address} is in use or not allowed ({error.strerror}). Choose another with --port."
        ) from None
