# For the distributed portal of ../compose.yaml, with Prometheus on the same network.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: modyard
    dns_sd_configs:
      # Each name has an address for each replica, and each address becomes a target.
      - names: [accounts, uploads, mods, media, downloads, node, votes, store, folders, gateway]
        type: A
        port: 8000
        refresh_interval: 15s
    relabel_configs:
      # An address alone would not tell the operator which service an alert is about.
      - source_labels: [__meta_dns_name, __address__]
        separator: "@"
        target_label: instance
