"""Who may reach the server: its address, the names that it answers to, and the login before every route."""

import getpass
import ipaddress
import os
import re
import secrets
import socket
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit

from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher
from tornado.web import RequestHandler, decode_signed_value, stream_request_body

from geonb._core.errors import InputError, require_choice

LOOPBACK = "127.0.0.1"
PASSWORD = "GEONB_PASSWORD"
SHORTEST_PASSWORD = 8
OAUTH_PROVIDERS = ("auth0", "azure", "azurev2", "bitbucket", "generic", "github", "gitlab", "google", "okta")
LOGIN_DAYS = 1


@dataclass(frozen=True)
class Access:
    """The `address` to listen on, further `hosts` by which browsers know it, and how they log in."""

    address: str = LOOPBACK
    hosts: tuple[str, ...] = ()
    password: str | None = field(default=None, repr=False)
    oauth: str | None = None
    users: tuple[str, ...] = ()
    secret: str = field(default_factory=lambda: secrets.token_urlsafe(48), repr=False)

    def __post_init__(self) -> None:
        if (not is_loopback(self.address) or self.hosts) and not self.needs_login:
            raise InputError(
                f"{'--host ' + self.hosts[0] if self.hosts else '--address ' + self.address} would let other "
                f"computers read your files and run your stages, so it needs a password: set {PASSWORD}, or add "
                "--password-file FILE or --ask-password. Or use --oauth PROVIDER."
            )
        if ":" in self.address:
            raise InputError("--address takes an IPv4 address or a name, with no port. For that, use --port.")
        if odd := [host for host in self.hosts if not re.fullmatch(r"[\w.-]+(:\d{1,5})?", host)]:
            raise InputError(f"--host {odd[0]} must be a name, perhaps with a port: geo.example.org:8443")
        if self.password is not None and self.oauth:
            raise InputError(f"Use a password or --oauth, not both. Is {PASSWORD} set?")
        if self.password is not None and len(self.password) < SHORTEST_PASSWORD:
            raise InputError(f"The password must have at least {SHORTEST_PASSWORD} characters.")
        # Panel would take it for a file of users.
        if self.password is not None and os.path.isfile(self.password):  # noqa: PTH113
            raise InputError(
                "The password is a file's name. For one kept in a file, use --password-file FILE."
            )
        if self.oauth:
            require_choice(self.oauth, OAUTH_PROVIDERS, "--oauth")
            if not (os.environ.get("PANEL_OAUTH_KEY") and os.environ.get("PANEL_OAUTH_SECRET")):
                raise InputError(
                    "--oauth needs the provider's PANEL_OAUTH_KEY and PANEL_OAUTH_SECRET to be set."
                )
        if bool(self.oauth) != bool(self.users):
            raise InputError(
                "--oauth and --user go together: a provider vouches for anyone with an account, so name "
                "each person who may come in with --user NAME."
            )

    @property
    def needs_login(self) -> bool:
        return self.password is not None or bool(self.oauth)

    @property
    def names(self) -> list[str]:
        """The hosts that a request may ask for, that to print first."""
        own = [self.address]
        if self.address == "0.0.0.0":
            import psutil

            cards = [one for card in psutil.net_if_addrs().values() for one in card]
            own = [socket.gethostname(), *(one.address for one in cards if one.family == socket.AF_INET)]
        given = [_hostname(host) or host for host in self.hosts]
        return list(dict.fromkeys(name.lower() for name in (*own, *given, LOOPBACK, "localhost")))

    def panel_options(self, port: int) -> dict[str, Any]:
        """The arguments of `panel.serve` that say so."""
        options: dict[str, Any] = {
            "address": self.address,
            "websocket_origin": [*(f"{name}:{port}" for name in self.names), *self.hosts],
            "sign_sessions": True,
            "secret_key": secrets.token_bytes(48),
        }
        if self.needs_login:
            page = str(Path(__file__).with_name("login.html.j2"))
            options |= {
                "cookie_secret": self.secret,
                "basic_auth": self.password,
                "oauth_provider": self.oauth,
            }
            options |= dict.fromkeys(("login_template", "logout_template", "oauth_error_template"), page)
        return options


def is_loopback(address: str) -> bool:
    """Judged by the text alone: what a name resolves to can change."""
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def read_password(file: Path | None, *, ask: bool) -> str | None:
    """From a file, a prompt or the environment, where child processes then do not find it."""
    from_environment = os.environ.pop(PASSWORD, None)
    if file is not None:
        try:
            return file.expanduser().read_text(encoding="utf-8-sig").strip()
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"{file} cannot be read: {getattr(error, 'strerror', 'it is not text')}."
            ) from None
    if ask and not sys.stdin.isatty():
        raise InputError(f"--ask-password needs a terminal. Set {PASSWORD}, or use --password-file.")
    # Tornado strips what is typed into the login page.
    typed = getpass.getpass("Password for this server: ") if ask else from_environment
    return typed and typed.strip()


class Gate(Matcher):
    """Matches each request that must go no further, on whatever route, and hands it to `Refusal`."""

    def __init__(self, access: Access) -> None:
        self._access, self._names = access, set(access.names)

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        if (refusal := self._refusal(request)) is None:
            return None
        return {"path_kwargs": {"status": str(refusal[0]), "text": refusal[1]}}

    def _refusal(self, request: HTTPServerRequest) -> tuple[int, str] | None:
        headers = request.headers
        # Another site's name can be made to lead here, and its pages would then be of this origin.
        if _hostname(request.host) not in self._names:
            return 403, "This server does not answer to that name. Start it with --host NAME."
        is_visit = request.method == "GET" and headers.get("Sec-Fetch-Mode", "navigate") == "navigate"
        origin = headers.get("Origin")
        if (origin is not None and origin.lower().partition("://")[2] != request.host.lower()) or (
            not is_visit and headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        ):
            return 403, "Pages of other sites may not use this server."
        # With these a link could join another tab's session, or have the page's scripts come from elsewhere.
        if request.path.endswith("/autoload.js") or any(
            n.startswith("bokeh-") for n in request.query_arguments
        ):
            return 403, "These pages cannot be embedded or shared by session."
        if not self._access.needs_login or request.path in ("/login", "/logout"):
            return None
        cookie = request.cookies.get("user")
        user = cookie and decode_signed_value(self._access.secret, "user", cookie.value, LOGIN_DAYS)
        if not user:
            if is_visit and "Upgrade" not in headers:
                return 302, "/login?" + urlencode({"next": request.uri})
            return 403, "Log in first."
        if self._access.oauth and user.decode().casefold() not in map(str.casefold, self._access.users):
            return 403, f"{user.decode()} is not among this server's users. To be someone else, open /logout."
        return None


@stream_request_body
class Refusal(RequestHandler):
    """Answers before the request's body is read."""

    def decode_argument(self, value: Any, name: str | None = None) -> str:
        return value if isinstance(value, str) else super().decode_argument(value, name)

    def prepare(self) -> None:
        status, text = int(self.path_kwargs["status"]), self.path_kwargs["text"]
        if status == 302:
            return self.redirect(text)
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(text)

    def data_received(self, chunk: bytes) -> None:
        pass


def _hostname(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname
    except ValueError:
        return None
