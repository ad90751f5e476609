"""Where the MQTT broker is, and what the sign is called there."""

import os
import re
import socket
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from signboard.base.errors import InputError

PASSWORD_VARIABLE = "SIGNBOARD_MQTT_PASSWORD"
EVERY_SIGN = "all"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_NAME = re.compile(r"[^/+#]{1,64}")


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: bool
    name: str  # the sign's
    user: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, url: str, name: str | None) -> "Broker":
        """No message quotes the URL, since somebody may have put a password into it."""
        form = InputError("bad --mqtt: write mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS")
        try:
            parts = urlsplit(url.strip() if "://" in url else f"mqtt://{url.strip()}")
            host, port = parts.hostname or "", parts.port
            host.encode("idna")
        except ValueError:
            raise form from None
        if parts.password is not None:
            raise InputError(f"others can read a password in --mqtt: set {PASSWORD_VARIABLE}")
        extra = parts.path.strip("/") or parts.query or parts.fragment
        if parts.scheme not in _PORTS or not host or extra or port == 0:
            raise form
        name = (socket.gethostname() if name is None else name).strip()
        if not (_NAME.fullmatch(name) and name.isprintable()) or name == EVERY_SIGN:
            raise InputError(
                f"bad name {name!r}: give --name up to 64 characters, with no / + or #, "
                f"and not '{EVERY_SIGN}'"
            )
        password = os.environ.get(PASSWORD_VARIABLE) or None
        if password and not parts.username:
            raise InputError(f"{PASSWORD_VARIABLE} needs a user: write mqtt://USER@HOST")
        user = unquote(parts.username) if parts.username else None
        return cls(
            host, port or _PORTS[parts.scheme], parts.scheme == "mqtts", name, user, password
        )

    def __str__(self) -> str:
        return f"the MQTT broker at {self.host}:{self.port}"

    def topic(self, rest: str) -> str:
        return f"signboard/{self.name}/{rest}"
