"""What a change would do to one trip."""

from collections.abc import Callable

from msgspec import Struct


class Edit(Struct, frozen=True):
    """`lost` has the ids of the requests whose bookings it would break."""

    carry_out: Callable[[], object]
    lost: list[str] = []
