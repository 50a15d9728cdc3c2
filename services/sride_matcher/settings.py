from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class MatcherSettings:
    strategy: Annotated[str, "How waiting riders are watched. Outcomes are the same."] = "default"
    snapshot_seconds: Annotated[float, "How often a busy region is saved to the store."] = 30
    checkpoint_seconds: Annotated[float, "How often a snapshot is also saved in the log."] = 3600
    memory_megabytes: Annotated[
        int | None, "New trips are refused near this. By default, the container's limit."
    ] = None
