"""The API's fixed limits. docs/api.md states them all."""

MAX_BODY_BYTES = 2 * 2**20
MAX_BODY_SECONDS = 30
MAX_NESTING = 16
MAX_BATCH = 1_000
MAX_WAIT_SECONDS = 30
MAX_PAGE = 1_000
MAX_QUERIES = 16
MAX_DRAWINGS = 16
MAX_SCANS = 4
ERASURE_SECONDS, ERASURE_BURST = 5, 20
MAX_DRIVES = 50
MAX_REGION_STREAMS = 20
MAX_TOKEN_STREAMS = 5
TOKEN_RATE = 10
MAX_OPEN_TRIPS = 100  # of a person who books by a link. Each day and each way back is one
MAX_KEPT_TRIPS = 500  # of the same, with those that have ended or were cancelled
BURST_SECONDS = 2
REPORT_SECONDS = 5  # between one offer's positions, and between its other reports, on average
REPORT_BURST = 120  # for a phone that comes out of a tunnel
POSITION_LEAD_SECONDS = 3_600  # before an offer's first departure
CLAIM_SECONDS = 3_600
TOKEN_GRACE_SECONDS = 6 * 3_600
MAX_PAST_SECONDS = 86_400  # so that a late retry still gets its trip's status
