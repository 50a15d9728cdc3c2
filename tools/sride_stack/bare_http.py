"""Just enough HTTP to load SRide. The standard library's would take a quarter of a core from it."""

from io import BufferedIOBase


def read_message(stream: BufferedIOBase) -> tuple[bytes, bytes]:
    """The first line and the body. Both are empty once the other side has closed."""
    first, length = stream.readline(), 0
    while line := stream.readline().strip().lower():
        if line.startswith(b"content-length:"):
            length = int(line.partition(b":")[2])
    return first, stream.read(length)
