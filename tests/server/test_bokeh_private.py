from bokeh.server.server import Server
from tornado.ioloop import IOLoop
from tornado.web import Application

from geonb.server.bokeh_private import tornado_application


def test_bokeh_still_keeps_its_tornado_application_where_the_guard_is_added():
    loop = IOLoop(make_current=False)
    server = Server({}, io_loop=loop, address="127.0.0.1", port=0)
    try:
        assert hasattr(server, "_tornado"), "Bokeh has moved Server._tornado: mend server/bokeh_private.py"
        assert isinstance(tornado_application(server), Application)
    finally:
        server.unlisten()
        loop.close()
