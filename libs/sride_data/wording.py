"""Counts in words."""


def counted(count: int, one: str, many: str = "") -> str:
    """As in "1 stop" and "2,000 stops". `many` is for words that do not just gain an s."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
