# For `modyard run --internal-port 8001`, with Prometheus on the same machine.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # The services share one process, so any service's path gives the metrics of all of them. A second target would double
  # every sum.
  - job_name: modyard
    metrics_path: /gateway/metrics
    static_configs:
      - targets: ["127.0.0.1:8001"]
