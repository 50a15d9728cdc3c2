"""A region's streets, as the matcher and ingest read them from the log."""

from sride_bus.log import Blob, Log
from sride_bus.region_files import load_file
from sride_bus.registry import Registration
from sride_core.model.streets import Streets


def load_streets(log: Log, registration: Registration) -> Streets | None:
    partition, checksum = registration.partition, registration.streets_checksum
    return load_file(log, Blob.STREETS, partition, checksum, Streets.decode)
