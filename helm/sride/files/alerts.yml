# Compose loads this file as it is. The chart adds its namespace to each selector, so every
# selector must begin with the label `job`. Critical means that riders feel it now.
groups:
  - name: sride-bookings
    rules:
      - alert: SRideApiDown
        expr: absent(sride_ready{job="sride-ingest"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No replica of ingest is ready, so nobody can book.
          runbook_url: docs/runbook.md#srideapidown

      - alert: SRideApiErrors
        expr: |
          sum(rate(sride_http_requests_total{job="sride-ingest", code=~"5.."}[5m]))
            / sum(rate(sride_http_requests_total{job="sride-ingest"}[5m])) > 0.05
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of API calls fail."
          runbook_url: docs/runbook.md#srideapierrors

      # The regions are known from the expiry service, and remembered in case that is down too.
      - alert: SRideRegionNotMatched
        expr: |
          group by (region) (last_over_time(sride_region_owned{job="sride-expiry"}[1h]))
            unless on (region) sride_region_matching{job="sride-matcher"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No matcher serves {{ $labels.region }}, so its bookings stay pending.
          runbook_url: docs/runbook.md#srideregionnotmatched

      # The second half is a matcher that hangs, and so no longer reports its own delay.
      - alert: SRideMatchingBehind
        expr: |
          max by (region) (sride_matcher_lag_seconds{job="sride-matcher"}) > 30
          or (
            max by (region) (sride_lag_records{job="sride-expiry", group="matcher"}) > 0
            and sum by (region) (rate(sride_commands_total{job="sride-matcher"}[2m])) == 0
            and on (region) sride_region_matching{job="sride-matcher"} == 1
          )
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Commands in {{ $labels.region }} wait over 30 seconds for an answer.
          runbook_url: docs/runbook.md#sridematchingbehind

      # Kafka itself ends a transaction of commands or outcomes after 30 seconds.
      - alert: SRideTransactionHanging
        expr: max by (region, topic) (sride_stable_offset_still_seconds{job="sride-expiry"}) > 120
        labels: {severity: critical}
        annotations:
          summary: An open transaction keeps everyone from reading {{ $labels.topic }} of {{ or $labels.region "all regions" }}.
          runbook_url: docs/runbook.md#sridetransactionhanging

      # A gauge, since a counter that starts again at 1 with each crash never seems to rise.
      - alert: SRideRegionRestarting
        expr: sum by (region) (changes(sride_recovery_seconds{job="sride-matcher"}[15m])) >= 5
        labels: {severity: warning}
        annotations:
          summary: Matching in {{ $labels.region }} keeps pausing to recover.
          runbook_url: docs/runbook.md#srideregionrestarting

      - alert: SRideClockStopped
        expr: absent(time() - sride_expiry_timestamp_seconds{job="sride-expiry"} < 120)
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The regions are not told the time, so riders hear late that no ride was found.
          runbook_url: docs/runbook.md#srideclockstopped

      - alert: SRideFewRidersMatched
        expr: |
          (
            sum by (region) (increase(sride_time_to_match_seconds_count{job="sride-matcher"}[1h]))
            / (sum by (region) (increase(sride_requests_total{job="sride-matcher"}[1h])) >= 100)
          ) < 0.5 * (
            sum by (region) (increase(sride_time_to_match_seconds_count{job="sride-matcher"}[1h] offset 1w))
            / (sum by (region) (increase(sride_requests_total{job="sride-matcher"}[1h] offset 1w)) >= 100)
          )
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The share of riders matched in {{ $labels.region }} is under half of last week's.
          runbook_url: docs/runbook.md#sridefewridersmatched

      # The counter keeps it firing for a rider whose request expires soon after.
      - alert: SRideRidersStranded
        expr: |
          group by (region) (
            sride_stranded_riders{job="sride-matcher"} > 0
            or increase(sride_outcomes_total{job="sride-matcher", type="stranded"}[15m]) > 0
          )
        labels: {severity: critical}
        annotations:
          summary: A rider in {{ $labels.region }} has lost the way home, and may need a taxi.
          runbook_url: docs/runbook.md#srideridersstranded

      - alert: SRideProposalsUnanswered
        expr: |
          sum by (region) (increase(sride_declines_total{job="sride-matcher", by="silence"}[30m]))
            / (sum by (region) (increase(sride_outcomes_total{job="sride-matcher", type="proposed"}[30m])) >= 20)
            > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over half of the proposals in {{ $labels.region }} get no answer in time.
          runbook_url: docs/runbook.md#srideproposalsunanswered

      - alert: SRideDriversSilent
        expr: |
          sum by (region) (increase(sride_ride_events_total{job="sride-matcher", evidence="assumed"}[30m]))
            / (sum by (region) (increase(sride_ride_events_total{job="sride-matcher"}[30m])) >= 20)
            > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over half of the tracked pick-ups and drop-offs in {{ $labels.region }} are not reported.
          runbook_url: docs/runbook.md#sridedriverssilent

  - name: sride-notices
    rules:
      - alert: SRideNoticesStopped
        expr: |
          max by (region) (sride_lag_records{job="sride-expiry", group="notifier"}) > 10
            unless sum by (region) (rate(sride_command_to_notice_seconds_count{job="sride-notifier"}[2m])) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Riders and drivers in {{ $labels.region }} get no notices, and statuses stand still.
          runbook_url: docs/runbook.md#sridenoticesstopped

      - alert: SRideNoticesSlow
        expr: |
          histogram_quantile(0.99,
            sum by (region, le) (rate(sride_command_to_notice_seconds_bucket{job="sride-notifier"}[5m]))
          ) > 2.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of notices in {{ $labels.region }} take more than 2.5 seconds.
          runbook_url: docs/runbook.md#sridenoticesslow

      - alert: SRideWebhooksFailing
        expr: |
          sum by (receiver) (rate(sride_webhook_deliveries_total{job="sride-notifier", result="failed"}[10m]))
            / sum by (receiver) (rate(sride_webhook_deliveries_total{job="sride-notifier", result=~"failed|delivered"}[10m]))
            > 0.2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of tries to reach the receiver {{ $labels.receiver }} fail."
          runbook_url: docs/runbook.md#sridewebhooksfailing

      - alert: SRideNoticesParked
        expr: sum by (receiver) (sride_webhook_notices{job="sride-notifier", state="parked"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} notices for the receiver {{ $labels.receiver }} are parked."
          runbook_url: docs/runbook.md#sridenoticesparked

      # `unless ... offset` catches a counter that is above 0 when it is first scraped.
      - alert: SRideNoticesLost
        expr: |
          group by (region) (
            increase(sride_webhook_deliveries_total{job="sride-notifier", result="dropped"}[30m]) > 0
            or increase(sride_notifier_skipped_outcomes_total{job="sride-notifier"}[30m]) > 0
            or sride_notifier_skipped_outcomes_total{job="sride-notifier"} > 0
              unless sride_notifier_skipped_outcomes_total{job="sride-notifier"} offset 30m
          )
        labels: {severity: warning}
        annotations:
          summary: Some notices in {{ $labels.region }} will never be delivered.
          runbook_url: docs/runbook.md#sridenoticeslost

  - name: sride-safety
    rules:
      - alert: SRideMemoryNearlyFull
        expr: min by (region) (sride_spare_memory_bytes{job="sride-matcher"}) < 100e6
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The matcher of {{ $labels.region }} refuses new trips, or soon will.
          runbook_url: docs/runbook.md#sridememorynearlyfull

      - alert: SRideDeadLetters
        expr: |
          group by (region) (
            increase(sride_dead_letters_total{job="sride-matcher"}[30m]) > 0
            or sride_dead_letters_total{job="sride-matcher"} > 0
              unless sride_dead_letters_total{job="sride-matcher"} offset 30m
          )
        labels: {severity: warning}
        annotations:
          summary: Commands in {{ $labels.region }} were set aside, and may be bookings.
          runbook_url: docs/runbook.md#sridedeadletters

      - alert: SRideSnapshotOld
        expr: |
          time() - max by (region, place) (sride_snapshot_timestamp_seconds{job="sride-matcher", place="store"}) > 600
          or time() - max by (region, place) (sride_snapshot_timestamp_seconds{job="sride-matcher", place="log"}) > 50400
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The snapshot of {{ $labels.region }} in the {{ $labels.place }} is old, so a recovery would be slow.
          runbook_url: docs/runbook.md#sridesnapshotold

      - alert: SRideReplicaUnready
        expr: group by (job, instance) (up{job=~"sride-.+"} == 0 or sride_ready{job=~"sride-.+"} == 0)
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The replica {{ $labels.instance }} of {{ $labels.job }} is not ready.
          runbook_url: docs/runbook.md#sridereplicaunready
