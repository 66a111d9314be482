"""Logins, on the loopback address. No other is ever bound."""

import json
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest

from geonb.cli import main
from geonb.server import app as server

PASSWORD = "correct horse"
ROUTES = [
    "",
    "impedance",
    "impedance/metadata",
    "status",
    "home.js",
    "out/index.html",
    "static/js/bokeh.min.js",
]


@pytest.mark.parametrize(
    ("words", "variables", "message"),
    [
        (["--address", "0.0.0.0"], {}, "needs a password"),
        (["--address", "::"], {}, "needs a password"),
        (["--address", ""], {}, "needs a password"),
        (["--address", "localhost.example"], {}, "needs a password"),
        (["--host", "geo.example"], {}, "needs a password"),
        (["--address", "0.0.0.0"], {"GEONB_PASSWORD": ""}, "at least 8"),
        (["--address", "0.0.0.0", "--password-file", "absent"], {}, "cannot be read"),
        (["--oauth", "github", "--user", "a"], {}, "PANEL_OAUTH_KEY"),
        (["--oauth", "github"], {"PANEL_OAUTH_KEY": "k", "PANEL_OAUTH_SECRET": "s"}, "--user NAME"),
        (["absent"], {}, "is not a folder"),
        (["impedance"], {}, "-c impedance"),
        ([".", "-p", "gravity", "absent.csv"], {}, "does not exist"),
    ],
)
def test_an_unsafe_or_mistaken_start_is_refused(monkeypatch, tmp_path, words, variables, message):
    monkeypatch.setattr(server, "_free_port", lambda address, port: 1)
    monkeypatch.setattr(server, "_server", lambda *_: pytest.fail("a server was started"))
    monkeypatch.setattr(sys, "argv", ["geonb", "serve", *words])
    monkeypatch.chdir(tmp_path)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(SystemExit) as stop:
        main()
    assert message in stop.value.code


def test_every_route_is_behind_the_password(start_geonb, offline, tmp_path):
    (tmp_path / "study/out").mkdir(parents=True)
    (tmp_path / "study/out/index.html").write_text("results")
    (tmp_path / "password").write_text(f"{PASSWORD}\n")
    home = start_geonb("serve", "study", "--port", 0, "--password-file", "password")
    for route in ROUTES:
        forged = offline.request.get(home + route, max_redirects=0, headers={"Cookie": "user=geonb"})
        assert (forged.status, forged.headers["location"][:7]) == (302, "/login?")
    for method, route in ("POST", "runs/impedance"), ("POST", "study"), ("PUT", "upload/a.txt"):
        assert offline.request.fetch(home + route, method=method).status == 403
    assert offline.request.get(f"{home}impedance/ws", headers={"Upgrade": "websocket"}).status == 403

    page = offline.new_page()
    page.goto(f"{home}impedance")
    for attempt, then in (
        ("incorrect horse", "That is not the password"),
        (PASSWORD, "A stack in two-way time"),
    ):
        page.get_by_label("Password").fill(attempt)
        page.get_by_role("button").click()
        page.get_by_text(then).wait_for()
    assert {offline.request.get(home + route, max_redirects=0).status for route in ROUTES} == {200}
    page.get_by_text("Log out").click()
    page.get_by_text("You are logged out").wait_for()
    assert offline.request.get(f"{home}out/index.html", max_redirects=0).status == 302


class Provider(BaseHTTPRequestHandler):
    """An OAuth provider that vouches for its server's `user`."""

    def do_GET(self):
        query = {key: values[0] for key, values in parse_qs(urlsplit(self.path).query).items()}
        if "redirect_uri" not in query:
            return self._answer({"email": self.server.user})
        self.send_response(302)
        self.send_header(
            "Location", f"{query['redirect_uri']}?{urlencode({'code': 'c', 'state': query['state']})}"
        )
        self.end_headers()

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self._answer({"access_token": "token"})

    def _answer(self, content):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())


def test_oauth_lets_in_only_the_named_users(start_geonb, offline, tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Provider) as provider:
        threading.Thread(target=provider.serve_forever, daemon=True).start()
        for name in "TOKEN_URL", "AUTHORIZE_URL", "USER_URL":
            monkeypatch.setenv(f"PANEL_OAUTH_{name}", f"http://127.0.0.1:{provider.server_port}/{name}")
        monkeypatch.setenv("PANEL_OAUTH_KEY", "key")
        monkeypatch.setenv("PANEL_OAUTH_SECRET", "secret")
        home = start_geonb(
            "serve", tmp_path, "--port", 0, "--oauth", "generic", "--user", "member@example.org"
        )
        for provider.user, status in ("stranger@example.org", 403), ("member@example.org", 200):
            offline.clear_cookies()
            answer = offline.request.get(f"{home}status")
            assert (answer.status, answer.url) == (status, f"{home}status")
        provider.shutdown()
