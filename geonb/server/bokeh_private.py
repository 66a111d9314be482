"""The server's one use of a private part of Bokeh. pyproject.toml caps Bokeh's version for it."""

from bokeh.server.server import Server
from tornado.web import Application


def tornado_application(server: Server) -> Application:
    """Bokeh puts ``extra_patterns`` after the dashboards' routes, so a guard for all must be added to this."""
    return server._tornado
