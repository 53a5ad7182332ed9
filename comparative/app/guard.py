"""Keeps the app to the person who started it."""

from __future__ import annotations

import base64
import hashlib
import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BYTES = 20 * 2**20
TOO_LARGE = f"A file may have at most {MOST_BYTES // 2**20} MB."
NOT_OURS = "Open the address that 'comparative app' printed."


class Guard:
    """Every address begins with a secret, which other users of the machine and other pages cannot
    know. A cookie would not do, as a browser sends it to every port."""

    def __init__(self, app: ASGIApp, host: str, page: str = ""):
        """The scripts that Shiny has written into the `page` may run, and no others."""
        host = host.removesuffix(":80")  # a browser leaves HTTP's own port out of Host and Origin
        self.app, self.host, self.prefix = app, host, f"/{secrets.token_urlsafe(24)}"
        inline = re.findall(r"<script>(.*?)</script>", page, re.DOTALL)
        digests = (base64.b64encode(hashlib.sha256(own.encode()).digest()) for own in inline)
        scripts = "".join(f" 'sha256-{digest.decode()}'" for digest in digests)
        self.headers = {
            "Content-Security-Policy": f"default-src 'self'; script-src 'self'{scripts}; "
            f"connect-src 'self' ws://{host}; "
            "img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }

    @property
    def address(self) -> str:
        return f"http://{self.host}{self.prefix}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self.headers)
            await send(message)

        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif not (refusal := self._refusal(scope)):
            await self.app({**scope, "root_path": self.prefix}, receive, with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refusal(scope, receive, send)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers, origin = Headers(scope=scope), f"http://{self.host}"
        begins = scope["path"][: len(self.prefix) + 1]
        if not (
            secrets.compare_digest(begins.encode(), f"{self.prefix}/".encode())
            and headers.get("host") == self.host
            and headers.get("origin", origin) == origin
        ):
            return PlainTextResponse(NOT_OURS, 403)
        if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > MOST_BYTES:
            return PlainTextResponse(TOO_LARGE, 413)
        return None
