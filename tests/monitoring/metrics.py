"""Reads the queries in deploy/monitoring, and the metrics that a portal exports."""

import json
from pathlib import Path

import httpx
import yaml
from prometheus_client.parser import text_string_to_metric_families

ROOT = Path(__file__).parents[2]
MONITORING = ROOT / "deploy" / "monitoring"
ALERTS = yaml.safe_load((MONITORING / "alerts.yml").read_text())["groups"][0]["rules"]
PANEL_QUERIES = [
    target["expr"].replace("$__rate_interval", "1m")
    for panel in json.loads((MONITORING / "grafana" / "dashboards" / "modyard.json").read_text())["panels"]
    for target in panel.get("targets", ())
]


def scrape_service(portal, service):
    answer = httpx.get(f"{portal.service_url(service)}/metrics", trust_env=False, timeout=30).raise_for_status()
    return [sample for family in text_string_to_metric_families(answer.text) for sample in family.samples]


def read_metric(portal, service, name, **labels):
    """Returns the sum of the service's matching series, or None if it has none."""
    found = [s.value for s in scrape_service(portal, service) if s.name == name and labels.items() <= s.labels.items()]
    return sum(found) if found else None
