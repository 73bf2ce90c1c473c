import subprocess

import pytest
import yaml

from modyard_contracts.services import SERVICES
from tests.monitoring.metrics import ALERTS, MONITORING, PANEL_QUERIES, ROOT


def promtool(*arguments):
    result = subprocess.run(["promtool", *arguments], capture_output=True, text=True, cwd=MONITORING, timeout=120)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.slow
def test_the_alerts_pass_their_promtool_tests():
    promtool("test", "rules", "alerts.test.yml")


def test_every_alert_has_a_runbook_and_tests_for_firing_and_for_not_firing():
    tests = yaml.safe_load((MONITORING / "alerts.test.yml").read_text())["tests"]
    tested = {(case["alertname"], bool(case["exp_alerts"])) for test in tests for case in test["alert_rule_test"]}
    assert tested == {(rule["alert"], fires) for rule in ALERTS for fires in (True, False)}
    for rule in ALERTS:
        page, _, heading = rule["annotations"]["runbook"].partition("#")
        assert f"### {heading}\n" in (ROOT / page).read_text().lower()


def test_prometheus_accepts_both_configurations_and_every_query_of_the_dashboard(tmp_path):
    promtool("check", "config", "prometheus.yml", "prometheus-embedded.yml")
    rules = [{"record": f"panel_{number}", "expr": query} for number, query in enumerate(PANEL_QUERIES)]
    (tmp_path / "panels.yml").write_text(yaml.safe_dump({"groups": [{"name": "panels", "rules": rules}]}))
    promtool("check", "rules", tmp_path / "panels.yml")


def test_every_service_is_scraped_and_has_an_alert_for_being_down():
    [job] = yaml.safe_load((MONITORING / "prometheus.yml").read_text())["scrape_configs"]
    assert sorted(name for found in job["dns_sd_configs"] for name in found["names"]) == sorted(SERVICES)
    [down] = [rule["expr"] for rule in ALERTS if rule["alert"] == "ModyardServiceDown"]
    assert [name for name in SERVICES if f'service="{name}"' not in down] == []
