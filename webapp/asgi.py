"""The ASGI application. Import it after `startup.prepare()`."""

from channels.routing import ProtocolTypeRouter, URLRouter
from channels.security.websocket import AllowedHostsOriginValidator
from channels.sessions import CookieMiddleware

from webapp.handler import PooledHandler
from webapp.middleware import EarlyRefusals
from webapp.sockets import routes

application = ProtocolTypeRouter(
    {
        "http": EarlyRefusals(PooledHandler()),
        "websocket": AllowedHostsOriginValidator(CookieMiddleware(URLRouter(routes))),
    }
)
