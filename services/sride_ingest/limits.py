"""The API's fixed limits. docs/api.md states them all."""

from sride_ingest.shares import ShareLimits

MAX_BODY_BYTES = 2 * 2**20
MAX_BODY_SECONDS = 30
MAX_NESTING = 16
MAX_BATCH = 1_000
MAX_WAIT_SECONDS = 30
MAX_PAGE = 1_000
MAX_PAGE_CALLS = 50_000  # A page of large offers ends early.
BYTES_PER_CALL = 1_000  # A body counts against the rate as a call for each of these.
CALLS_PER_COST = 20  # on an offer's routes
MAX_LIGHT_COST = 3  # A call that costs no more is held only by the rate of calls.
LEAST_COST_RATE = 2_000
MAX_COST_SECONDS = 15
QUERIES = ShareLimits("previews and explanations", 32, 2, 64, 3)
DRAWINGS = ShareLimits("shapes, drives and streets", 16, 2, 64, 30)
SCANS = ShareLimits("reports, statements, feeds and people's data", 4, 1, 4, 60)
READS = ShareLimits("reads", 64, 8, 2_000, 10)
LARGE_CALLS = ShareLimits("large bodies and batches", 16, 2, 2_000, 30)
STREAM_READS = ShareLimits("streams", 32, 4, 10**6, 60)
ERASURE_SECONDS, ERASURE_BURST, ERASURE_COST = 5, 20, 200
MAX_DRIVES = 50
MAX_REGION_STREAMS = 20
MAX_TOKEN_STREAMS = 5
UNREAD_SECONDS = 60  # before a peer that takes nothing is hung up on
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
