"""Take a file into the served folder: streamed to disk, within a limit, and never over another."""

import os
import re
import unicodedata
from contextlib import ExitStack, suppress
from pathlib import PurePath

from tornado.web import stream_request_body

from geonb._core.errors import InputError
from geonb._core.files.drafts import drafting
from geonb._core.files.paths import is_reserved
from geonb.server.routes import Route
from geonb.server.study import place_new
from geonb.stages.inventory import OUT

MB = 10**6
LONGEST_NAME = 200
# Python, Jupyter or the system would run these, or load them if started in the folder.
PROGRAMS = re.compile(
    r"(?i)\.(py[cwdoz]?|pth|ipy|ipynb|pkl|pickle|so|dll|dylib|exe|bat|cmd|ps1|sh|lnk|desktop)$"
)
# These would make the folder a Zarr store, or take the place of the results.
RESERVED = {OUT, "zarr.json"}


def require_safe(name: str) -> None:
    """Refuse a name that is not one plain file's on every system."""
    if (
        not 0 < len(name.encode(errors="replace")) <= LONGEST_NAME
        or re.search(r"^[.~\s-]|\s$", name)
        or any(unicodedata.category(letter).startswith("C") for letter in name)
        or is_reserved(name)
        or name.lower() in RESERVED
    ):
        raise InputError(f"{name!r:.80} is not a plain file name. Rename the file and add it again.")
    if PROGRAMS.search(name):
        raise InputError(f"{name} is not taken: {PurePath(name).suffix} files hold programs, not data.")


@stream_request_body
class Upload(Route):
    SUPPORTED_METHODS = ("PUT",)
    _cleanup: ExitStack | None = None

    def prepare(self) -> None:
        workspace, name = self.site.workspace, self.path_args[0]
        length = self.request.headers.get("Content-Length", "")
        if workspace.source != "folder" or not workspace.upload_limit:
            return self.refuse(403, "This server takes no uploads.")
        if not length.isdecimal() or "Transfer-Encoding" in self.request.headers:
            return self.refuse(411, "An upload must state its length.")
        if int(length) > workspace.upload_limit:
            return self.refuse(413, f"{name} is over the limit of {workspace.upload_limit // MB:,} MB.")
        try:
            require_safe(name)
        except InputError as error:
            return self.refuse(400, str(error))
        if os.path.lexists(workspace.folder / name):
            return self._refuse_taken(name)
        self.request.connection.set_max_body_size(workspace.upload_limit)  # type: ignore[union-attr]
        self._cleanup = ExitStack()
        try:
            self._draft = self._cleanup.enter_context(drafting(workspace.folder)) / "upload"
            self._file = self._cleanup.enter_context(self._draft.open("xb"))
        except OSError as error:
            self._refuse_unwritten(error)

    def data_received(self, chunk: bytes) -> None:
        if self._cleanup is not None:
            try:
                self._file.write(chunk)
            except OSError as error:
                self._refuse_unwritten(error)

    def put(self, name: str) -> None:
        if self._cleanup is None:
            return
        try:
            self._file.close()
            place_new(self._draft, self.site.workspace.folder / name)
        except FileExistsError:
            return self._refuse_taken(name)
        except OSError as error:
            return self._refuse_unwritten(error)
        self.set_status(201)
        self.finish({"name": name})

    def on_finish(self) -> None:
        cleanup, self._cleanup = self._cleanup, None
        if cleanup is not None:
            with suppress(OSError):  # Closing the file fails again on a full disk.
                cleanup.close()

    def on_connection_close(self) -> None:
        super().on_connection_close()
        self.on_finish()

    def _refuse_taken(self, name: str) -> None:
        self.refuse(409, f"The folder has a {name} already, which is left as it is. Rename yours.")

    def _refuse_unwritten(self, error: OSError) -> None:
        self.refuse(507, f"The folder cannot take the file: {error.strerror}.")
