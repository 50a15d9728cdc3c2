"""Lists of servers, as the settings give them."""

import re
from typing import NamedTuple

from sride_core import InputError

_ADDRESS = re.compile(r"(\[[0-9a-fA-F:.]+\]|[\w.-]+)(?::(\d{1,5}))?")


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_addresses(flag: str, text: str, default_port: int) -> list[Address]:
    addresses = []
    for each in text.split(","):
        found = _ADDRESS.fullmatch(each.strip())
        if not found or int(found[2] or 0) > 65_535:
            # The value is not shown, as a URL could hold a password.
            raise InputError(f"{flag}: must be HOST:PORT, or several with commas between")
        addresses.append(Address(found[1].strip("[]"), int(found[2] or default_port)))
    return addresses
