# Each alert has an entry of its name in docs/runbook.md, and a test in alerts.test.yaml. The Helm chart ships this file.
groups:
  - name: standkeeper
    rules:
      - alert: StandkeeperAircraftWithoutStand
        expr: max by (airport) (standkeeper_operations_due_without_stand) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.airport }}: {{ $value }} due within the hour with no stand"
          runbook: docs/runbook.md#standkeeperaircraftwithoutstand
      - alert: StandkeeperOpenConflict
        expr: max by (airport) (standkeeper_open_conflicts) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.airport }}: a rule is broken among aircraft that may not move"
          runbook: docs/runbook.md#standkeeperopenconflict
      - alert: StandkeeperChurn
        expr: max by (airport) (standkeeper_steady_ratio) < 0.5 and sum by (airport) (increase(standkeeper_moves_total[30m])) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.airport }}: over half of the next three hours has moved, and moves go on"
          runbook: docs/runbook.md#standkeeperchurn
      - alert: StandkeeperFeedSilent
        expr: min by (airport) (standkeeper_last_event_age_seconds) > 1800 and max by (airport) (standkeeper_operations_due) >= 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.airport }}: no event for 30 minutes, though flights are due"
          runbook: docs/runbook.md#standkeeperfeedsilent
      - alert: StandkeeperLagGrowing
        expr: max by (airport) (standkeeper_consumer_lag_records) > 100 and max by (airport) (deriv(standkeeper_consumer_lag_records[5m])) >= 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.airport }}: events are waiting, and their number is not falling"
          runbook: docs/runbook.md#standkeeperlaggrowing
      - alert: StandkeeperEventsRejected
        expr: >-
          sum by (airport) (increase(standkeeper_events_total{outcome="rejected"}[15m])) > 0
          or sum by (topic) (increase(standkeeper_sorted_records_total{outcome="rejected"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.airport }}{{ $labels.topic }}: events were rejected"
          runbook: docs/runbook.md#standkeepereventsrejected
      - alert: StandkeeperSolverFallbacks
        expr: sum by (airport) (increase(standkeeper_repairs_total{status="fallback"}[15m])) > 2
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.airport }}: repairs are being made without the solver"
          runbook: docs/runbook.md#standkeepersolverfallbacks
      - alert: StandkeeperOutboxStuck
        expr: max by (airport) (min_over_time(standkeeper_outbox_messages[2m])) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.airport }}: an update is stored but cannot be published"
          runbook: docs/runbook.md#standkeeperoutboxstuck
      - alert: StandkeeperDown
        expr: up{job=~".*standkeeper.*"} == 0 or absent(standkeeper_dependency_up)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A daemon is down
          runbook: docs/runbook.md#standkeeperdown
      - alert: StandkeeperDependencyDown
        expr: min by (part) (standkeeper_dependency_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A daemon cannot use its {{ $labels.part }}"
          runbook: docs/runbook.md#standkeeperdependencydown
      - alert: StandkeeperLeftPaused
        expr: max by (airport) (standkeeper_paused) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.airport }}: repairs have been paused for 30 minutes"
          runbook: docs/runbook.md#standkeeperleftpaused
      - alert: StandkeeperDataLost
        # A loss found at start-up is in the counter's first sample, which increase() would not see.
        expr: >-
          standkeeper_lost_records_total > 0 unless standkeeper_lost_records_total offset 1h == standkeeper_lost_records_total
          or standkeeper_rewinds_total > 0 unless standkeeper_rewinds_total offset 1h == standkeeper_rewinds_total
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.airport }}{{ $labels.topic }}: Kafka or Redis has lost data"
          runbook: docs/runbook.md#standkeeperdatalost
