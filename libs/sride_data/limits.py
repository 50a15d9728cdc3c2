"""Limits on files. Each is far above real use, and docs/importing.md states them all."""

MAX_UNPACKED_BYTES = 16 * 2**30
MAX_PACKING_RATIO = 200  # real tables shrink 5 to 30 times, and a bomb 1,000 times
SMALL_BYTES = 16 * 2**20  # below this, any ratio is harmless
MAX_DOCUMENT_BYTES = 512 * 2**20  # formats that are read whole: GeoJSON, TNTP, a workbook
MAX_SETTINGS_BYTES = 2**16
MAX_LINE_CHARACTERS = 2**20
MAX_COLUMNS = 25_000
MAX_ROWS = 400_000_000  # every pair of the most stops that a region may have
MAX_SHEET_ROWS = 2**20  # Excel's own limit
MAX_EMPTY_LINES = MAX_SHEET_ROWS  # and two more for each line with data
MAX_LINES_ABOVE_HEADER = 50
MAX_TRIPS = 100_000_000
MAX_ROAD_LINKS = 20_000_000
MAX_MAP_BYTES = 2 * 2**30
MAX_MAP_KM = 500_000
MAX_SPEED_ROWS = 5_000_000
MAX_POINTS = 5_000_000
MAX_GEOJSON_CELLS = 50_000_000
MAX_PROFILE_ROWS = 10_000
MAX_PERIODS = 48
MAX_DEPART_SECONDS = 7 * 86_400
MAX_TRAVEL_BYTES = 8 * 2**30
MAX_TRAVEL_SECONDS = 65_534
MAX_TRAVEL_METERS = 10_000_000
