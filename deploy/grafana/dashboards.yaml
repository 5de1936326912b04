apiVersion: 1
providers:
  - name: Standkeeper
    type: file
    options: {path: /var/lib/grafana/dashboards}
