# For `promtool test rules`. In `values`, AxN repeats A, and A+BxN adds B each time.
rule_files: [../../../helm/sride/files/alerts.yml]
evaluation_interval: 1m

tests:
  - name: One ready replica is enough, and none is not
    interval: 1m
    input_series:
      - series: 'sride_ready{job="sride-ingest", instance="1"}'
        values: 1x2 stale
      - series: 'sride_ready{job="sride-ingest", instance="2"}'
        values: 1x9 0x5
    alert_rule_test:
      - {eval_time: 9m, alertname: SRideApiDown}
      - eval_time: 11m
        alertname: SRideApiDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No replica of ingest is ready, so nobody can book.
              runbook_url: docs/runbook.md#srideapidown

  - name: A client's faults do not count, and the server's do
    interval: 1m
    input_series:
      - series: 'sride_http_requests_total{job="sride-ingest", code="200"}'
        values: 0+30x30
      - series: 'sride_http_requests_total{job="sride-ingest", code="422"}'
        values: 0+30x30
      - series: 'sride_http_requests_total{job="sride-ingest", code="503"}'
        values: 0x14 0+60x15
    alert_rule_test:
      - {eval_time: 14m, alertname: SRideApiErrors}
      - eval_time: 28m
        alertname: SRideApiErrors
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: 50% of API calls fail.
              runbook_url: docs/runbook.md#srideapierrors

  - name: A hand-over is quiet, and a region left alone is not, even with expiry down
    interval: 1m
    input_series:
      - series: 'sride_region_owned{job="sride-expiry", region="a", group="matcher"}'
        values: 1x7 stale
      - series: 'sride_region_matching{job="sride-matcher", region="a", instance="1"}'
        values: 1x2 stale
      - series: 'sride_region_matching{job="sride-matcher", region="a", instance="2"}'
        values: _x4 1x5 stale
    alert_rule_test:
      - {eval_time: 3m, alertname: SRideRegionNotMatched}
      - {eval_time: 4m, alertname: SRideRegionNotMatched}
      - eval_time: 20m
        alertname: SRideRegionNotMatched
        exp_alerts:
          - exp_labels: {severity: critical, region: a}
            exp_annotations:
              summary: No matcher serves a, so its bookings stay pending.
              runbook_url: docs/runbook.md#srideregionnotmatched

  - name: A short backlog is quiet, and a lasting one is not
    interval: 1m
    input_series:
      - series: 'sride_matcher_lag_seconds{job="sride-matcher", region="a"}'
        values: 0 90 0 0 45x5
    alert_rule_test:
      - {eval_time: 2m, alertname: SRideMatchingBehind}
      - eval_time: 6m
        alertname: SRideMatchingBehind
        exp_alerts:
          - exp_labels: {severity: critical, region: a}
            exp_annotations:
              summary: Commands in a wait over 30 seconds for an answer.
              runbook_url: docs/runbook.md#sridematchingbehind

  - name: A matcher that hangs differs from one with nothing to do
    interval: 1m
    input_series:
      - series: 'sride_region_matching{job="sride-matcher", region="a"}'
        values: 1x20
      - series: 'sride_commands_total{job="sride-matcher", region="a"}'
        values: 7x20
      - series: 'sride_lag_records{job="sride-expiry", region="a", group="matcher"}'
        values: 0x9 3x10
    alert_rule_test:
      - {eval_time: 9m, alertname: SRideMatchingBehind}
      - eval_time: 12m
        alertname: SRideMatchingBehind
        exp_alerts:
          - exp_labels: {severity: critical, region: a}
            exp_annotations:
              summary: Commands in a wait over 30 seconds for an answer.
              runbook_url: docs/runbook.md#sridematchingbehind

  - name: An upgrade is quiet, and a crash loop is not
    interval: 1m
    input_series:
      - series: 'sride_recovery_seconds{job="sride-matcher", region="a"}'
        values: 1.1 1.2 1.3x20 1.4 1.5 1.1 1.2 1.6x5
    alert_rule_test:
      - {eval_time: 10m, alertname: SRideRegionRestarting}
      - eval_time: 28m
        alertname: SRideRegionRestarting
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: Matching in a keeps pausing to recover.
              runbook_url: docs/runbook.md#srideregionrestarting

  - name: One expiry service is enough, and one that cannot write is not
    interval: 1m
    input_series:
      - series: 'sride_expiry_timestamp_seconds{job="sride-expiry", instance="1"}'
        values: 0x20
      - series: 'sride_expiry_timestamp_seconds{job="sride-expiry", instance="2"}'
        values: 0+60x9 540x10
    alert_rule_test:
      - {eval_time: 11m, alertname: SRideClockStopped}
      - eval_time: 14m
        alertname: SRideClockStopped
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The regions are not told the time, so riders hear late that no ride was found.
              runbook_url: docs/runbook.md#srideclockstopped

  - name: A busy notifier is quiet, and one that sends nothing is not
    interval: 1m
    input_series:
      - series: 'sride_lag_records{job="sride-expiry", region="a", group="notifier"}'
        values: 40x20
      - series: 'sride_command_to_notice_seconds_count{job="sride-notifier", region="a"}'
        values: 0+500x9 stale
      - series: 'sride_lag_records{job="sride-expiry", region="b", group="notifier"}'
        values: 2x20
    alert_rule_test:
      - {eval_time: 9m, alertname: SRideNoticesStopped}
      - eval_time: 14m
        alertname: SRideNoticesStopped
        exp_alerts:
          - exp_labels: {severity: critical, region: a}
            exp_annotations:
              summary: Riders and drivers in a get no notices, and statuses stand still.
              runbook_url: docs/runbook.md#sridenoticesstopped

  - name: A tenth of the notices turn slow
    interval: 1m
    input_series:
      - series: 'sride_command_to_notice_seconds_bucket{job="sride-notifier", region="a", le="2.5"}'
        values: 0+100x15 1590+90x20
      - series: 'sride_command_to_notice_seconds_bucket{job="sride-notifier", region="a", le="10.0"}'
        values: 0+100x36
      - series: 'sride_command_to_notice_seconds_bucket{job="sride-notifier", region="a", le="+Inf"}'
        values: 0+100x36
    alert_rule_test:
      - {eval_time: 15m, alertname: SRideNoticesSlow}
      - eval_time: 30m
        alertname: SRideNoticesSlow
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: Over 1% of notices in a take more than 2.5 seconds.
              runbook_url: docs/runbook.md#sridenoticesslow

  - name: A few failed tries are quiet, and half are not
    interval: 1m
    input_series:
      - series: 'sride_webhook_deliveries_total{job="sride-notifier", region="a", receiver="app", result="delivered"}'
        values: 0+60x50
      - series: 'sride_webhook_deliveries_total{job="sride-notifier", region="a", receiver="app", result="failed"}'
        values: 0+1x20 80+60x29
    alert_rule_test:
      - {eval_time: 20m, alertname: SRideWebhooksFailing}
      - eval_time: 45m
        alertname: SRideWebhooksFailing
        exp_alerts:
          - exp_labels: {severity: warning, receiver: app}
            exp_annotations:
              summary: 50% of tries to reach the receiver app fail.
              runbook_url: docs/runbook.md#sridewebhooksfailing

  - name: Notices on their way are quiet, and parked ones are not
    interval: 1m
    input_series:
      - series: 'sride_webhook_notices{job="sride-notifier", region="a", receiver="app", state="sending"}'
        values: 9x20
      - series: 'sride_webhook_notices{job="sride-notifier", region="a", receiver="app", state="parked"}'
        values: 0x9 3x10
    alert_rule_test:
      - {eval_time: 9m, alertname: SRideNoticesParked}
      - eval_time: 16m
        alertname: SRideNoticesParked
        exp_alerts:
          - exp_labels: {severity: warning, receiver: app}
            exp_annotations:
              summary: 3 notices for the receiver app are parked.
              runbook_url: docs/runbook.md#sridenoticesparked

  - name: A dropped notice fires for a while
    interval: 1m
    input_series:
      - series: 'sride_webhook_deliveries_total{job="sride-notifier", region="a", receiver="app", result="dropped"}'
        values: 0x4 2x60
    alert_rule_test:
      - {eval_time: 4m, alertname: SRideNoticesLost}
      - eval_time: 6m
        alertname: SRideNoticesLost
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: Some notices in a will never be delivered.
              runbook_url: docs/runbook.md#sridenoticeslost
      - {eval_time: 40m, alertname: SRideNoticesLost}

  - name: So do skipped outcomes, whose counter begins above 0
    interval: 1m
    input_series:
      - series: 'sride_notifier_skipped_outcomes_total{job="sride-notifier", region="a"}'
        values: _x5 8x45 9x5
    alert_rule_test:
      - eval_time: 6m
        alertname: SRideNoticesLost
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: Some notices in a will never be delivered.
              runbook_url: docs/runbook.md#sridenoticeslost
      - {eval_time: 40m, alertname: SRideNoticesLost}
      - eval_time: 53m
        alertname: SRideNoticesLost
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: Some notices in a will never be delivered.
              runbook_url: docs/runbook.md#sridenoticeslost

  - name: A snapshot's brief need of memory is quiet, and a region that stays full is not
    interval: 1m
    input_series:
      - series: 'sride_spare_memory_bytes{job="sride-matcher", region="a"}'
        values: 5e8x2 5e7x2 5e8x4 -1e6x10
    alert_rule_test:
      - {eval_time: 8m, alertname: SRideMemoryNearlyFull}
      - eval_time: 18m
        alertname: SRideMemoryNearlyFull
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: The matcher of a refuses new trips, or soon will.
              runbook_url: docs/runbook.md#sridememorynearlyfull

  - name: A dead letter fires for a while, also before the first scrape
    interval: 1m
    input_series:
      - series: 'sride_dead_letters_total{job="sride-matcher", region="a"}'
        values: 1x45 2x5
      - series: 'sride_dead_letters_total{job="sride-matcher", region="b"}'
        values: 0x50
    alert_rule_test:
      - eval_time: 1m
        alertname: SRideDeadLetters
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: Commands in a were set aside, and may be bookings.
              runbook_url: docs/runbook.md#sridedeadletters
      - {eval_time: 40m, alertname: SRideDeadLetters}
      - eval_time: 48m
        alertname: SRideDeadLetters
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: Commands in a were set aside, and may be bookings.
              runbook_url: docs/runbook.md#sridedeadletters

  - name: A slow start is quiet, and a replica that stays unready is not
    interval: 1m
    input_series:
      - series: 'up{job="sride-matcher", instance="one"}'
        values: 0x2 1x30
      - series: 'sride_ready{job="sride-matcher", instance="one"}'
        values: _x3 0x2 1x9 0x15
    alert_rule_test:
      - {eval_time: 12m, alertname: SRideReplicaUnready}
      - eval_time: 27m
        alertname: SRideReplicaUnready
        exp_alerts:
          - exp_labels: {severity: warning, job: sride-matcher, instance: one}
            exp_annotations:
              summary: The replica one of sride-matcher is not ready.
              runbook_url: docs/runbook.md#sridereplicaunready

  - name: Nor is one that does not answer
    interval: 1m
    input_series:
      - series: 'up{job="sride-expiry", instance="two"}'
        values: 1 0x15
    alert_rule_test:
      - eval_time: 12m
        alertname: SRideReplicaUnready
        exp_alerts:
          - exp_labels: {severity: warning, job: sride-expiry, instance: two}
            exp_annotations:
              summary: The replica two of sride-expiry is not ready.
              runbook_url: docs/runbook.md#sridereplicaunready

  - name: A stranded rider counts while waiting, and so does one who expires between two scrapes
    interval: 1m
    input_series:
      - series: 'sride_stranded_riders{job="sride-matcher", region="a"}'
        values: 0x4 1x29 0x45
      - series: 'sride_outcomes_total{job="sride-matcher", region="a", type="stranded"}'
        values: 0x4 1x44 2x30
    alert_rule_test:
      - {eval_time: 4m, alertname: SRideRidersStranded}
      - eval_time: 30m
        alertname: SRideRidersStranded
        exp_alerts:
          - exp_labels: {severity: critical, region: a}
            exp_annotations:
              summary: A rider in a has lost the way home, and may need a taxi.
              runbook_url: docs/runbook.md#srideridersstranded
      - {eval_time: 45m, alertname: SRideRidersStranded}
      - eval_time: 55m
        alertname: SRideRidersStranded
        exp_alerts:
          - exp_labels: {severity: critical, region: a}
            exp_annotations:
              summary: A rider in a has lost the way home, and may need a taxi.
              runbook_url: docs/runbook.md#srideridersstranded
      - {eval_time: 70m, alertname: SRideRidersStranded}

  - name: A no is an answer, and a few proposals prove nothing
    interval: 1m
    input_series:
      - series: 'sride_outcomes_total{job="sride-matcher", region="a", type="proposed"}'
        values: 0+2x90
      - series: 'sride_declines_total{job="sride-matcher", region="a", side="driver", by="no"}'
        values: 0+2x44 88x45
      - series: 'sride_declines_total{job="sride-matcher", region="a", side="driver", by="silence"}'
        values: 0x44 2+2x45
      - series: 'sride_outcomes_total{job="sride-matcher", region="b", type="proposed"}'
        values: 0+0.5x90
      - series: 'sride_declines_total{job="sride-matcher", region="b", side="rider", by="silence"}'
        values: 0+0.5x90
    alert_rule_test:
      - {eval_time: 44m, alertname: SRideProposalsUnanswered}
      - eval_time: 80m
        alertname: SRideProposalsUnanswered
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: Over half of the proposals in a get no answer in time.
              runbook_url: docs/runbook.md#srideproposalsunanswered

  - name: Some silent drivers are usual, and most are not
    interval: 1m
    input_series:
      - series: 'sride_ride_events_total{job="sride-matcher", region="a", evidence="reported"}'
        values: 0+4x44 176x45
      - series: 'sride_ride_events_total{job="sride-matcher", region="a", evidence="assumed"}'
        values: 0+1x44 49+5x45
    alert_rule_test:
      - {eval_time: 44m, alertname: SRideDriversSilent}
      - eval_time: 80m
        alertname: SRideDriversSilent
        exp_alerts:
          - exp_labels: {severity: warning, region: a}
            exp_annotations:
              summary: Over half of the tracked pick-ups and drop-offs in a are not reported.
              runbook_url: docs/runbook.md#sridedriverssilent

  - name: A transaction that Kafka ends is usual, and one that stays open is not
    interval: 1m
    input_series:
      - series: 'sride_stable_offset_still_seconds{job="sride-expiry", region="a", topic="commands"}'
        values: 0 35 0 0+60x10
      - series: 'sride_stable_offset_still_seconds{job="sride-expiry", region="a", topic="outcomes"}'
        values: 0x13
    alert_rule_test:
      - {eval_time: 4m, alertname: SRideTransactionHanging}
      - eval_time: 7m
        alertname: SRideTransactionHanging
        exp_alerts:
          - exp_labels: {severity: critical, region: a, topic: commands}
            exp_annotations:
              summary: An open transaction keeps everyone from reading commands of a.
              runbook_url: docs/runbook.md#sridetransactionhanging
