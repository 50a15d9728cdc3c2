from typing import Any, final

@final
class Roads:
    def __init__(self, tables: list[tuple[int, Any]], passing_seconds: int) -> None: ...
    def seconds(self, start: int, end: int, local_seconds: int) -> int: ...
    def passed(self, start: int, end: int, local_seconds: int) -> list[tuple[int, int, int]]:
        """Each stop on the direct way, in order: its row, and the seconds to it and on from it."""
