from typing import TypeGuard, final

from sride_core.model.commands import Offer, Request

@final
class Screen:
    def __init__(self, positions: dict[str, tuple[float, float, float]]) -> None: ...
    def passes(self, command: object) -> TypeGuard[Offer | Request]: ...
