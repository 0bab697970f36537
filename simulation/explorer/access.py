"""Keep other web pages out. Loopback alone does not, since the user's browser is on it."""

import re
from collections.abc import Awaitable, Callable
from typing import Any

Application = Callable[[Any, Any, Any], Awaitable[None]]  # ASGI: scope, receive, send

NO_FRAMING = ("Content-Security-Policy", "frame-ancestors 'self'")

# Any port, since a tunnel may change it. Another name could be a site's own, pointed at loopback.
_OWN_HOST = re.compile(rb"(127\.0\.0\.1|localhost)(:\d+)?")
_REFUSAL = b"The explorer answers only its own page. Open the address that admitsim printed.\n"


def own_page_only(application: Application) -> Application:
    """`application`, refusing requests whose Host or Origin is not its own."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or _is_own(dict(scope["headers"])):
            await application(scope, receive, send)
        else:
            headers = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": 403, "headers": headers})
            await send({"type": "http.response.body", "body": _REFUSAL})

    return guarded


def _is_own(headers: dict[bytes, bytes]) -> bool:
    """A browser names the origin of every request that may change things."""
    host = headers.get(b"host", b"").lower()
    return bool(_OWN_HOST.fullmatch(host)) and headers.get(b"origin") in (None, b"http://" + host)
