# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: ServiceDown fires
    interval: 1m
    input_series:
      - {series: 'modyard_service_running{service="accounts"}', values: 1x99}
      - {series: 'modyard_service_running{service="uploads"}', values: 1x99}
      - {series: 'modyard_service_running{service="mods"}', values: 1x99}
      - {series: 'modyard_service_running{service="media"}', values: 1x99}
      - {series: 'modyard_service_running{service="downloads"}', values: 1x99}
      - {series: 'modyard_service_running{service="node"}', values: 1x99}
      - {series: 'modyard_service_running{service="store"}', values: 1x99}
      - {series: 'modyard_service_running{service="folders"}', values: 1x99}
      - {series: 'modyard_service_running{service="gateway"}', values: 1x99}
    alert_rule_test:
      - alertname: ModyardServiceDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical, service: votes}
            exp_annotations:
              summary: No replica of votes is running.
              runbook: docs/reference/monitoring.md#servicedown

  - name: ServiceDown stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_service_running{service="accounts"}', values: 1x99}
      - {series: 'modyard_service_running{service="uploads"}', values: 1x99}
      - {series: 'modyard_service_running{service="mods"}', values: 1x99}
      - {series: 'modyard_service_running{service="media"}', values: 1x99}
      - {series: 'modyard_service_running{service="downloads"}', values: 1x99}
      - {series: 'modyard_service_running{service="node"}', values: 1x99}
      - {series: 'modyard_service_running{service="votes"}', values: 1x99}
      - {series: 'modyard_service_running{service="store"}', values: 1x99}
      - {series: 'modyard_service_running{service="folders"}', values: 1x99}
      - {series: 'modyard_service_running{service="gateway"}', values: 1x99}
    alert_rule_test:
      - alertname: ModyardServiceDown
        eval_time: 30m
        exp_alerts: []

  - name: ReplicaDown fires
    interval: 1m
    input_series:
      - {series: 'up{job="modyard", instance="a"}', values: 0x99}
    alert_rule_test:
      - alertname: ModyardReplicaDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, job: modyard, instance: a}
            exp_annotations:
              summary: a does not answer.
              runbook: docs/reference/monitoring.md#replicadown

  - name: ReplicaDown stays quiet
    interval: 1m
    input_series:
      - {series: 'up{job="modyard", instance="a"}', values: 1x27 0x2}
    alert_rule_test:
      - alertname: ModyardReplicaDown
        eval_time: 30m
        exp_alerts: []

  - name: DependencyDown fires
    interval: 1m
    input_series:
      - {series: 'modyard_dependency_up{service="mods", dependency="broker", instance="a"}', values: 0x99}
      - {series: 'modyard_dependency_up{service="mods", dependency="broker", instance="b"}', values: 0x99}
    alert_rule_test:
      - alertname: ModyardDependencyDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical, dependency: broker}
            exp_annotations:
              summary: A service cannot reach its broker.
              runbook: docs/reference/monitoring.md#dependencydown

  - name: DependencyDown stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_dependency_up{service="mods", dependency="broker", instance="a"}', values: 1x29 0}
      - {series: 'modyard_dependency_up{service="mods", dependency="broker", instance="b"}', values: 1x29 0}
    alert_rule_test:
      - alertname: ModyardDependencyDown
        eval_time: 30m
        exp_alerts: []

  - name: ManyErrors fires
    interval: 1m
    input_series:
      - {series: 'modyard_http_requests_total{service="mods", route="/m", status="200"}', values: 0+100x99}
      - {series: 'modyard_http_requests_total{service="mods", route="/m", status="500"}', values: 0+10x99}
    alert_rule_test:
      - alertname: ModyardManyErrors
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical, service: mods}
            exp_annotations:
              summary: mods fails more than 2% of its requests.
              runbook: docs/reference/monitoring.md#manyerrors

  - name: ManyErrors stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_http_requests_total{service="mods", route="/m", status="200"}', values: 0+1000x99}
      - {series: 'modyard_http_requests_total{service="mods", route="/m", status="500"}', values: 0+10x99}
      - {series: 'modyard_http_requests_total{service="mods", route="/readyz", status="503"}', values: 0+100x99}
      - {series: 'modyard_http_requests_total{service="votes", route="/v", status="500"}', values: 0+0.5x99}
    alert_rule_test:
      - alertname: ModyardManyErrors
        eval_time: 30m
        exp_alerts: []

  - name: SlowPages fires
    interval: 1m
    input_series:
      - {series: 'modyard_http_request_seconds_bucket{service="gateway", route="/", le="1.0"}', values: 0+80x99}
      - {series: 'modyard_http_request_seconds_bucket{service="gateway", route="/", le="2.5"}', values: 0+100x99}
      - {series: 'modyard_http_request_seconds_bucket{service="gateway", route="/", le="+Inf"}', values: 0+100x99}
    alert_rule_test:
      - alertname: ModyardSlowPages
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: One page in 20 takes more than a second.
              runbook: docs/reference/monitoring.md#slowpages

  - name: SlowPages stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_http_request_seconds_bucket{service="gateway", route="/", le="1.0"}', values: 0+99x99}
      - {series: 'modyard_http_request_seconds_bucket{service="gateway", route="/", le="2.5"}', values: 0+100x99}
      - {series: 'modyard_http_request_seconds_bucket{service="gateway", route="/", le="+Inf"}', values: 0+100x99}
    alert_rule_test:
      - alertname: ModyardSlowPages
        eval_time: 30m
        exp_alerts: []

  - name: OutboxStuck fires
    interval: 1m
    input_series:
      - {series: 'modyard_outbox_age_seconds{service="votes", instance="a"}', values: 0+60x99}
      - {series: 'modyard_outbox_age_seconds{service="votes", instance="b"}', values: 0+60x99}
    alert_rule_test:
      - alertname: ModyardOutboxStuck
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical, service: votes}
            exp_annotations:
              summary: The events of votes are not being published.
              runbook: docs/reference/monitoring.md#outboxstuck

  - name: OutboxStuck stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_outbox_age_seconds{service="votes", instance="a"}', values: 40x99}
      - {series: 'modyard_outbox_age_seconds{service="votes", instance="b"}', values: 40x99}
    alert_rule_test:
      - alertname: ModyardOutboxStuck
        eval_time: 30m
        exp_alerts: []

  - name: ConsumerBehind fires
    interval: 1m
    input_series:
      - {series: 'modyard_consumer_lag_seconds{queue="mods", instance="a"}', values: 0+60x99}
      - {series: 'modyard_consumer_lag_seconds{queue="mods", instance="b"}', values: 0+60x99}
      - {series: 'modyard_queue_messages{queue="votes", instance="a"}', values: 2000x99}
      - {series: 'modyard_queue_messages{queue="votes", instance="b"}', values: 2000x99}
    alert_rule_test:
      - alertname: ModyardConsumerBehind
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, queue: mods}
            exp_annotations:
              summary: The consumer of mods is behind.
              runbook: docs/reference/monitoring.md#consumerbehind
          - exp_labels: {severity: warning, queue: votes}
            exp_annotations:
              summary: The consumer of votes is behind.
              runbook: docs/reference/monitoring.md#consumerbehind

  - name: ConsumerBehind stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_consumer_lag_seconds{queue="mods", instance="a"}', values: 90x99}
      - {series: 'modyard_consumer_lag_seconds{queue="mods", instance="b"}', values: 90x99}
      - {series: 'modyard_queue_messages{queue="votes", instance="a"}', values: 600x99}
      - {series: 'modyard_queue_messages{queue="votes", instance="b"}', values: 600x99}
    alert_rule_test:
      - alertname: ModyardConsumerBehind
        eval_time: 30m
        exp_alerts: []

  - name: DeadLetters fires
    interval: 1m
    input_series:
      - {series: 'modyard_dead_letters{queue="mods", instance="a"}', values: 1x99}
      - {series: 'modyard_dead_letters{queue="mods", instance="b"}', values: 1x99}
    alert_rule_test:
      - alertname: ModyardDeadLetters
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, queue: mods}
            exp_annotations:
              summary: mods has dead letters.
              runbook: docs/reference/monitoring.md#deadletters

  - name: DeadLetters stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_dead_letters{queue="mods", instance="a"}', values: 1x20 0x20}
      - {series: 'modyard_dead_letters{queue="mods", instance="b"}', values: 1x20 0x20}
    alert_rule_test:
      - alertname: ModyardDeadLetters
        eval_time: 30m
        exp_alerts: []

  - name: JobFailing fires
    interval: 1m
    input_series:
      - {series: 'modyard_job_failures_total{service="mods", task="shelve", instance="a"}', values: 0x25 1x20}
      - {series: 'modyard_job_failures_total{service="mods", task="shelve", instance="b"}', values: 0x25 1x20}
    alert_rule_test:
      - alertname: ModyardJobFailing
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, service: mods, task: shelve}
            exp_annotations:
              summary: shelve has failed in mods.
              runbook: docs/reference/monitoring.md#jobfailing

  - name: JobFailing stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_job_failures_total{service="mods", task="shelve", instance="a"}', values: 0x5 1x40}
      - {series: 'modyard_job_failures_total{service="mods", task="shelve", instance="b"}', values: 0x5 1x40}
    alert_rule_test:
      - alertname: ModyardJobFailing
        eval_time: 30m
        exp_alerts: []

  - name: NodeUnwell fires
    interval: 1m
    input_series:
      - {series: 'modyard_fleet_state{node="eu", kind="added", state="silent", instance="a"}', values: 1x99}
      - {series: 'modyard_fleet_state{node="eu", kind="added", state="silent", instance="b"}', values: 1x99}
      - {series: 'modyard_fleet_state{node="portal-1", kind="own", state="unhealthy", instance="a"}', values: 1x99}
      - {series: 'modyard_fleet_state{node="portal-1", kind="own", state="unhealthy", instance="b"}', values: 1x99}
    alert_rule_test:
      - alertname: ModyardNodeUnwell
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, node: eu, state: silent}
            exp_annotations:
              summary: The node eu is silent.
              runbook: docs/reference/monitoring.md#nodeunwell
          - exp_labels: {severity: warning, node: portal-1, state: unhealthy}
            exp_annotations:
              summary: The node portal-1 is unhealthy.
              runbook: docs/reference/monitoring.md#nodeunwell

  - name: NodeUnwell stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_fleet_state{node="eu", kind="added", state="silent", instance="a"}', values: 0x99}
      - {series: 'modyard_fleet_state{node="eu", kind="added", state="silent", instance="b"}', values: 0x99}
      - {series: 'modyard_fleet_state{node="eu", kind="added", state="drained", instance="a"}', values: 1x99}
      - {series: 'modyard_fleet_state{node="eu", kind="added", state="drained", instance="b"}', values: 1x99}
      - {series: 'modyard_fleet_state{node="portal-1", kind="own", state="silent", instance="a"}', values: 1x99}
      - {series: 'modyard_fleet_state{node="portal-1", kind="own", state="silent", instance="b"}', values: 1x99}
    alert_rule_test:
      - alertname: ModyardNodeUnwell
        eval_time: 30m
        exp_alerts: []

  - name: DiskFilling fires
    interval: 1m
    input_series:
      - {series: 'modyard_disk_free_bytes{instance="a", folder="/data"}', values: 90x99}
      - {series: 'modyard_disk_size_bytes{instance="a", folder="/data"}', values: 1000x99}
    alert_rule_test:
      - alertname: ModyardDiskFilling
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: A disk of a is more than 90% full.
              runbook: docs/reference/monitoring.md#diskfilling

  - name: DiskFilling stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_disk_free_bytes{instance="a", folder="/data"}', values: 110x99}
      - {series: 'modyard_disk_size_bytes{instance="a", folder="/data"}', values: 1000x99}
    alert_rule_test:
      - alertname: ModyardDiskFilling
        eval_time: 30m
        exp_alerts: []

  - name: DiskFull fires
    interval: 1m
    input_series:
      - {series: 'modyard_disk_free_bytes{instance="a", folder="/data"}', values: 10x99}
      - {series: 'modyard_disk_size_bytes{instance="a", folder="/data"}', values: 1000x99}
    alert_rule_test:
      - alertname: ModyardDiskFull
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: A disk of a is more than 98% full.
              runbook: docs/reference/monitoring.md#diskfull

  - name: DiskFull stays quiet
    interval: 1m
    input_series:
      - {series: 'modyard_disk_free_bytes{instance="a", folder="/data"}', values: 30x99}
      - {series: 'modyard_disk_size_bytes{instance="a", folder="/data"}', values: 1000x99}
    alert_rule_test:
      - alertname: ModyardDiskFull
        eval_time: 30m
        exp_alerts: []
