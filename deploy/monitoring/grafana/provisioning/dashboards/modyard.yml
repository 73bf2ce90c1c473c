apiVersion: 1
providers:
  - name: Modyard
    type: file
    options:
      path: /etc/grafana/dashboards
