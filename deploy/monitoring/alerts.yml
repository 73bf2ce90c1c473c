# Metrics that every replica reports alike are combined with max or min. Per-process counters are summed.
groups:
  - name: modyard
    rules:
      - alert: ModyardServiceDown
        expr: |
          absent(modyard_service_running{service="accounts"})
          or absent(modyard_service_running{service="uploads"})
          or absent(modyard_service_running{service="mods"})
          or absent(modyard_service_running{service="media"})
          or absent(modyard_service_running{service="downloads"})
          or absent(modyard_service_running{service="node"})
          or absent(modyard_service_running{service="votes"})
          or absent(modyard_service_running{service="store"})
          or absent(modyard_service_running{service="folders"})
          or absent(modyard_service_running{service="gateway"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.service }} is running."
          runbook: docs/reference/monitoring.md#servicedown

      - alert: ModyardReplicaDown
        expr: up{job="modyard"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer."
          runbook: docs/reference/monitoring.md#replicadown

      - alert: ModyardDependencyDown
        expr: min by (dependency) (modyard_dependency_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A service cannot reach its {{ $labels.dependency }}."
          runbook: docs/reference/monitoring.md#dependencydown

      - alert: ModyardManyErrors
        expr: |
          sum by (service) (rate(modyard_http_requests_total{status=~"5..", route!~"/internal/.*|/healthz|/readyz|/metrics"}[5m]))
          / sum by (service) (rate(modyard_http_requests_total{route!~"/internal/.*|/healthz|/readyz|/metrics"}[5m])) > 0.02
          and sum by (service) (increase(modyard_http_requests_total{status=~"5..", route!~"/internal/.*|/healthz|/readyz|/metrics"}[5m])) > 5
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} fails more than 2% of its requests."
          runbook: docs/reference/monitoring.md#manyerrors

      - alert: ModyardSlowPages
        expr: histogram_quantile(0.95, sum by (le) (rate(modyard_http_request_seconds_bucket{service="gateway", route!~"/internal/.*|/healthz|/readyz|/metrics"}[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One page in 20 takes more than a second."
          runbook: docs/reference/monitoring.md#slowpages

      - alert: ModyardOutboxStuck
        expr: max by (service) (modyard_outbox_age_seconds) > 60
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The events of {{ $labels.service }} are not being published."
          runbook: docs/reference/monitoring.md#outboxstuck

      - alert: ModyardConsumerBehind
        expr: |
          max by (queue) (modyard_consumer_lag_seconds) > 120
          or max by (queue) (modyard_queue_messages) > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The consumer of {{ $labels.queue }} is behind."
          runbook: docs/reference/monitoring.md#consumerbehind

      - alert: ModyardDeadLetters
        expr: max by (queue) (modyard_dead_letters) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} has dead letters."
          runbook: docs/reference/monitoring.md#deadletters

      - alert: ModyardJobFailing
        expr: sum by (service, task) (increase(modyard_job_failures_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.task }} has failed in {{ $labels.service }}."
          runbook: docs/reference/monitoring.md#jobfailing

      - alert: ModyardNodeUnwell
        expr: |
          max by (node, state) (
            modyard_fleet_state{state="unhealthy"} or modyard_fleet_state{state="silent", kind="added"}
          ) == 1
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: "The node {{ $labels.node }} is {{ $labels.state }}."
          runbook: docs/reference/monitoring.md#nodeunwell

      - alert: ModyardDiskFilling
        expr: min by (instance) (modyard_disk_free_bytes / modyard_disk_size_bytes) < 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A disk of {{ $labels.instance }} is more than 90% full."
          runbook: docs/reference/monitoring.md#diskfilling

      - alert: ModyardDiskFull
        expr: min by (instance) (modyard_disk_free_bytes / modyard_disk_size_bytes) < 0.02
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A disk of {{ $labels.instance }} is more than 98% full."
          runbook: docs/reference/monitoring.md#diskfull
