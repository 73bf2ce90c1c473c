apiVersion: 1
datasources:
  - name: Modyard's Prometheus
    uid: modyard-prometheus
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL  # from Grafana's environment
    jsonData:
      timeInterval: 15s
