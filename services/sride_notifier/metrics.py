from prometheus_client import Counter, Gauge, Histogram

LATENCY = Histogram(
    "sride_command_to_notice_seconds",
    "From the log taking a command to its notices being in the stream.",
    ["region"],
    buckets=(0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 300),
)
NOTICES = Counter("sride_notices", "Notices put in the stream, by type.", ["region", "type"])
REBUILDS = Counter("sride_status_rebuilds", "Rebuilds of the status from outcomes.", ["region"])
SKIPPED = Counter(
    "sride_notifier_skipped_outcomes",
    "Outcomes that the log lost before they were read.",
    ["region"],
)
DELIVERIES = Counter(
    "sride_webhook_deliveries",
    "Webhooks by result: delivered, failed (one try), parked or dropped.",
    ["region", "receiver", "result"],
)
UNDELIVERED = Gauge(
    "sride_webhook_notices",
    "Notices that a receiver has yet to take, by state: sending or parked.",
    ["region", "receiver", "state"],
)
