"""Files in and out: regions, planners' tables, maps and feeds.

Importing this package loads neither NumPy nor Polars, so that services start quickly.
"""

from sride_data.regions.reading import read_region

__all__ = ["read_region"]
