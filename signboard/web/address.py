"""Where the server listens, and the links that lead there."""

import ipaddress
import os
import re
import socket
from typing import NamedTuple
from urllib.parse import quote

import ifaddr

from signboard.base.errors import InputError, LinkError

LOOPBACK = "127.0.0.1"
_WRITTEN = re.compile(r"(?:(?:\[(?P<six>[^\]]+)\]|(?P<host>[\w.-]*)):)?(?P<port>[0-9]{1,5})")


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        """`[HOST:]PORT`, with an IPv6 host in brackets."""
        match = _WRITTEN.fullmatch(text.strip())
        if not match or int(match["port"]) > 0xFFFF:
            raise InputError(f"bad address {text!r}: write it like 8080, 0.0.0.0:8080 or [::1]:80")
        return cls(match["six"] or match["host"] or LOOPBACK, int(match["port"]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        both = self.host == "::" and socket.has_dualstack_ipv6()
        try:
            return socket.create_server(self, family=family, dualstack_ipv6=both)
        except (OSError, TypeError) as error:  # TypeError is for a name that cannot be encoded.
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else "no such host"
            raise LinkError(f"cannot listen on {self}: {cause}; give --http another") from None

    def links(self, token: str | None) -> list[str]:
        """A browser does not send what follows `#`, so no log on the way sees the token."""
        hosts = _own_hosts() if self.host in ("0.0.0.0", "::") else [self.host]
        fragment = f"#token={quote(token, safe='')}" if token else ""
        return [f"http://{Address(host, self.port)}/{fragment}" for host in hosts]


def is_loopback(host: str) -> bool:
    """Whether `host` means this computer, whatever a name server may say."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return f".{host}".endswith(".localhost")


def _own_hosts() -> list[str]:
    """What a phone can open. While the network is not up yet, that is only a name."""
    addresses = [
        str(each.ip) for card in ifaddr.get_adapters() for each in card.ips if each.is_IPv4
    ]
    reachable = [each for each in addresses if not each.startswith(("127.", "169.254."))]
    return reachable or [socket.gethostname()]
