"""The ASGI application. Import it after `startup.prepare()`."""

from channels.routing import ProtocolTypeRouter, URLRouter
from channels.security.websocket import AllowedHostsOriginValidator
from channels.sessions import CookieMiddleware

from webapp.server.handler import PooledHandler
from webapp.server.middleware import EarlyRefusals
from webapp.sockets.consumers import routes

application = ProtocolTypeRouter(
    {
        "http": EarlyRefusals(PooledHandler()),
        "websocket": AllowedHostsOriginValidator(CookieMiddleware(URLRouter(routes))),
    }
)
