"""What the clients did and were told, as JSON lines in the order in which it happened."""

import json
import threading
from pathlib import Path
from typing import Any

Event = dict[str, Any]


class History:
    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        path.touch()

    def add(self, event: str, **facts: object) -> None:
        with self._lock, self.path.open("a") as file:
            file.write(json.dumps({"event": event, **facts}) + "\n")

    def add_notice(self, notice: dict[str, Any]) -> None:
        facts = {key: notice[key] for key in ("type", "position")}
        data = notice["data"]
        self.add("notice", trip=data["id"], notice=notice["id"], shown=shown(data), **facts)

    def events(self) -> list[Event]:
        with self._lock:
            return [*map(json.loads, self.path.read_text().splitlines())]


def shown(status: dict[str, Any]) -> list[str | None]:
    """A trip's status, and then a rider's cars or a driver's riders."""
    cars = [hop["offer"] for hop in status.get("hops") or ()]
    riders = [each["request"] for call in status.get("plan") or () for each in call["board"]]
    return [status.get("status"), *cars, *sorted(riders)]
