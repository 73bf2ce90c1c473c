"""The Prometheus metrics that every service has. A service defines those of its own domain beside their use."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

requests = Counter("modyard_http_requests", "HTTP requests answered", ["service", "method", "route", "status"])
request_seconds = Histogram("modyard_http_request_seconds", "Time to answer an HTTP request", ["service", "route"])
published = Counter("modyard_messages_published", "Messages that the bus has confirmed", ["service", "type"])
handled = Counter("modyard_messages_handled", "Attempts at a message, by outcome", ["queue", "outcome"])
lag = Gauge("modyard_consumer_lag_seconds", "Age of the oldest event that a consumer has in hand", ["queue"])
job_failures = Counter("modyard_job_failures", "Runs of a background job that failed", ["service", "task"])


class Gauges:
    """The gauges of one scrape."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self._gauges: dict[str, Gauge] = {}

    def set(self, name: str, description: str, value: float, **labels: str) -> None:
        if name not in self._gauges:
            self._gauges[name] = Gauge(name, description, list(labels), registry=self.registry)
        self._gauges[name].labels(**labels).set(value)
