"""The daemon's health and its Prometheus metrics."""
