"""Keeps out every request but those of the page that was opened with the key."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
_REFUSED = "Refused. Open the whole address that bayes-pva printed when the app started."


class Guard:
    """Serves `inner` under `/KEY/`.

    The key is in the path, so every relative link carries it. A cookie would not do: browsers
    send it to every other port of this computer too.
    """

    def __init__(self, inner: ASGIApp, key: str, port: int) -> None:
        self._inner, self._key = inner, key
        self._host = HOST if port == 80 else f"{HOST}:{port}"  # Browsers leave out port 80.
        policy = [
            "default-src 'self'",
            f"connect-src 'self' ws://{self._host}",
            "img-src 'self' data:",
            "style-src 'self' 'unsafe-inline'",
            "frame-ancestors 'none'",
            "base-uri 'none'",
            "form-action 'none'",
        ]
        self._headers = {
            "Content-Security-Policy": "; ".join(policy),
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        answer: ASGIApp = self._inner
        if not self._admits(scope):
            if scope["type"] == "websocket":
                await send({"type": "websocket.close"})
                return
            answer = PlainTextResponse(_REFUSED, 403)
        elif scope["path"] == f"/{self._key}" and scope["type"] == "http":
            answer = RedirectResponse(f"/{self._key}/")
        await answer({**scope, "root_path": f"/{self._key}"}, receive, send_with_headers)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        given = scope["path"].removeprefix("/").partition("/")[0]
        return (
            secrets.compare_digest(given.encode(errors="replace"), self._key.encode())
            and headers.getlist("host") == [self._host]
            and headers.getlist("origin") in ([], [f"http://{self._host}"])
        )
