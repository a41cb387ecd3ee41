"""Lets in only the user who started the server, and only from its own pages."""

import hmac

import flask
from flask import request

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; frame-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    # With none at all, a browser would send our own forms with the origin "null".
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def install(app: flask.Flask, port: int, token: str, read_only: bool) -> None:
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
    # A cookie goes to every port of a host.
    cookie = f"zipplan-{port}"

    def is_token(given: str | None) -> bool:
        return hmac.compare_digest((given or "").encode(errors="replace"), token.encode())

    @app.before_request
    def admit() -> None:
        host, changes = request.headers.get("Host", "").lower(), request.method not in ("GET", "HEAD")
        foreign = changes and request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")
        if (
            host not in hosts
            or request.headers.get("Origin", f"http://{host}") != f"http://{host}"
            or foreign
        ):
            flask.abort(403, "foreign")
        if not (is_token(request.args.get("token")) or is_token(request.cookies.get(cookie))):
            flask.abort(403, "no_token")
        flask.g.admitted = True
        if changes and read_only:
            flask.abort(403, "read_only")

    @app.after_request
    def secure(response: flask.Response) -> flask.Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        if flask.g.get("admitted") and "token" in request.args:
            response.set_cookie(cookie, token, httponly=True, samesite="Lax")
        return response
