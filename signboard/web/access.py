"""Who may use the sign: the token, and the checks that keep other sites' pages out."""

import hashlib
import hmac
import logging
import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from urllib.parse import urlsplit

from signboard.base.errors import InputError
from signboard.web.address import is_loopback
from signboard.web.limits import RefusalError
from signboard.web.state import write_private

TOKEN_VARIABLE = "SIGNBOARD_TOKEN"
TOKEN_BYTES = 16
# A browser cannot add a header to a WebSocket, but it can offer a second subprotocol after this.
LIVE_PROTOCOL = "signboard"
_TOKEN_OFFER = "token."

log = logging.getLogger("signboard")


def choose_token(host: str, kept_at: Path) -> str | None:
    """The user's token; or else none on loopback, and a kept one on any other address."""
    if token := os.environ.get(TOKEN_VARIABLE, "").strip():
        if not (token.isascii() and token.isprintable()):
            raise InputError(f"{TOKEN_VARIABLE} cannot be sent in a header: use only plain ASCII")
        return token
    if is_loopback(host):
        return None
    with suppress(OSError, ValueError):
        if token := kept_at.read_text(encoding="ascii").strip():
            return token
    token = secrets.token_urlsafe(TOKEN_BYTES)
    try:
        write_private(kept_at, f"{token}\n".encode())
    except (OSError, InputError) as error:
        log.warning(
            "the token lasts only for this run, unless you set %s: %s", TOKEN_VARIABLE, error
        )
    return token


def check_host(headers: Mapping[str, str], token: str | None) -> None:
    """Another site can point its own name at 127.0.0.1. That gains it nothing against a token."""
    with suppress(ValueError):
        if token or is_loopback(urlsplit(f"//{headers.get('Host', '')}").hostname or ""):
            return
    raise RefusalError(
        HTTPStatus.FORBIDDEN,
        f"without a token, the sign answers only to localhost: set {TOKEN_VARIABLE} to use a name",
    )


def check_origin(headers: Mapping[str, str]) -> None:
    """Browsers say which page a request comes from. Scripts send neither header."""
    host = headers.get("Host", "").casefold()
    own = (f"http://{host}", f"https://{host}")
    if headers.get("Origin", own[0]).casefold() not in own or headers.get(
        "Sec-Fetch-Site", "none"
    ) not in ("none", "same-origin"):
        raise RefusalError(HTTPStatus.FORBIDDEN, "a page of another site may not use the sign")


def check_token(headers: Mapping[str, str], token: str | None) -> None:
    if token and not hmac.compare_digest(_digest(_offered_token(headers)), _digest(token)):
        raise RefusalError(
            HTTPStatus.UNAUTHORIZED,
            "the token is missing or wrong: send it as Authorization: Bearer TOKEN",
        )


def _offered_token(headers: Mapping[str, str]) -> str:
    scheme, _, token = headers.get("Authorization", "").partition(" ")
    if scheme.casefold() == "bearer":
        return token.strip()
    protocol, _, offer = headers.get("Sec-WebSocket-Protocol", "").replace(" ", "").partition(",")
    with suppress(ValueError):
        if protocol == LIVE_PROTOCOL and offer.startswith(_TOKEN_OFFER):
            return bytes.fromhex(offer.removeprefix(_TOKEN_OFFER)).decode()
    return ""


def _digest(token: str) -> bytes:
    """Digests are of one length, so the time that a comparison takes does not tell even that."""
    return hashlib.sha256(token.encode(errors="replace")).digest()
