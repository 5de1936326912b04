"""The dashboard, the alerts, the Helm chart and the Compose file, as far as they run without Grafana or a cluster."""

import json
import os
import re
import subprocess
import sys
import time
from importlib import import_module, util
from pathlib import Path

import httpx
import pytest
import yaml

from standkeeper.daemon.cli import embedded
from tests.conftest import require, tool
from tests.support import apache_kafka
from tests.support.site import ROOT, SAMPLE, Daemon, eventually, files_of, json_lines

DEPLOY, CHART = ROOT / "deploy", ROOT / "helm" / "standkeeper"
DASHBOARD = json.loads((DEPLOY / "grafana/dashboard.json").read_text())
ALERTS = yaml.safe_load((DEPLOY / "prometheus/alerts.yaml").read_text())
RULES = ALERTS["groups"][0]["rules"]
PANELS = [panel for panel in DASHBOARD["panels"] if panel["type"] != "row"]
FULL = yaml.safe_load((CHART / "ci/full-values.yaml").read_text())


def library(name):
    require(util.find_spec(name), f"{name}: pip install '.[dev]'")
    return import_module(name)


def test_the_committed_dashboard_is_what_its_source_generates():
    library("grafana_foundation_sdk")
    generated = subprocess.run([sys.executable, DEPLOY / "grafana/dashboard.py"], capture_output=True, check=True)
    assert json.loads(generated.stdout) == DASHBOARD, "run: make dashboard"
    for panel in PANELS:
        assert panel["description"] and {"unit", "thresholds"} <= panel["fieldConfig"]["defaults"].keys()


def test_each_alert_passes_its_promtool_test_and_has_a_runbook_entry():
    for arguments in (["test", "rules", "alerts.test.yaml"], ["check", "config", "prometheus.yaml"]):
        done = subprocess.run([tool("promtool"), *arguments], cwd=DEPLOY / "prometheus", capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    cases = yaml.safe_load((DEPLOY / "prometheus/alerts.test.yaml").read_text())["tests"]
    names = {rule["alert"] for rule in RULES}
    assert names == {case["alert_rule_test"][-1]["alertname"] for case in cases}
    assert names == set(re.findall(r"^### (Standkeeper\w+)", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE))


def test_a_real_prometheus_has_data_for_every_panel_and_counts_the_moves_published(shared_site, tmp_path):
    site, [daemon], port = shared_site, shared_site.daemons, embedded.free_port()
    scraping = {"job_name": "standkeeper", "static_configs": [{"targets": [daemon.url.removeprefix("http://")]}]}
    (tmp_path / "prometheus.yaml").write_text(
        yaml.safe_dump({"global": {"scrape_interval": "200ms"}, "scrape_configs": [scraping]})
    )
    command = [
        tool("prometheus"),
        "--config.file=prometheus.yaml",
        "--storage.tsdb.path=data",
        f"--web.listen-address=127.0.0.1:{port}",
    ]

    def query(expression):
        filled = expression.replace("$airport", "DEMO").replace("$__rate_interval", "1m")
        response = httpx.get(f"http://127.0.0.1:{port}/api/v1/query", params={"query": filled})
        return (
            [float(series["value"][1]) for series in response.json()["data"]["result"]] if response.is_success else []
        )

    with embedded.Server(command, port, tmp_path / "prometheus.log"):
        airport, schedule, events = files_of(SAMPLE)
        site.run("load", airport, schedule)
        eventually(lambda: query("sum(standkeeper_moves_total)") == [0])
        site.send(json_lines(events.read_text())[:12])
        daemon.post("DEMO/replan", policy={"move_cost": 0}, time_limit=1)
        published = sum(
            bool(change["from"] and change["to"]) for update in site.read("updates") for change in update["changes"]
        )
        eventually(lambda: query("sum(standkeeper_moves_total)") == [published] != [0])
        time.sleep(0.5)
        expressions = [target["expr"] for panel in PANELS for target in panel["targets"]]
        for expression in [*expressions, *(mark["expr"] for mark in DASHBOARD["annotations"]["list"])]:
            values = query(expression)
            assert values and all(value == value for value in values), expression

    assert set(re.findall(r"standkeeper_\w+", json.dumps(RULES))) <= {sample.name for sample in daemon.samples()}
    linted = subprocess.run(
        [tool("promtool"), "check", "metrics"], input=daemon.http.get("/metrics").content, capture_output=True
    )
    assert (linted.returncode, linted.stderr) == (0, b"")


def render(values):
    chart = library("helm_python").Chart.load(CHART)
    chart.validate_schema(values)
    rendered = chart.render(values, name="apron", namespace="stands")
    return {
        manifest["kind"]: manifest
        for path, text in rendered.items()
        if path.endswith(".yaml") and (manifest := yaml.safe_load(text))
    }


@pytest.mark.parametrize(("values", "count"), [({}, 4), (FULL, 8)], ids=["default", "full"])
def test_the_chart_lints_and_renders_to_strictly_valid_manifests(values, count):
    assert library("helm_python").lint(CHART, values, strict=True, kube_version="v1.33.0")["errors"] == []
    manifests, validator = render(values), library("kubernetes_validate")
    assert len(manifests) == count
    for manifest in manifests.values():
        if not manifest["apiVersion"].startswith("monitoring.coreos.com"):
            validator.validate(manifest, validator.utils.latest_version(), strict=True)


def test_the_chart_ships_the_same_alerts_and_dashboard():
    manifests = render(FULL)
    assert manifests["PrometheusRule"]["spec"] == ALERTS
    assert json.loads(manifests["ConfigMap"]["data"]["standkeeper.json"]) == DASHBOARD
    assert (
        manifests["ServiceMonitor"]["spec"]["selector"]["matchLabels"].items()
        <= manifests["Service"]["metadata"]["labels"].items()
    )


@pytest.mark.parametrize(
    "values",
    [
        {"replicas": 2},
        {"kafka": {"bootstrapServer": "k:1"}},
        {"kafka": {"sasl": {"mechanism": "PLAIN"}}},
        {"redis": {"url": "redis://:secret@r"}},
    ],
)
def test_a_misspelt_or_incomplete_value_is_refused(values):
    with pytest.raises(library("helm_python").HelmError):
        render(values)


def confined(command, temporary, user):
    """As `user`, with every file system read-only but for the temporary folder. It may read all, as in its image."""
    require(hasattr(os, "geteuid") and os.geteuid() == 0, "root, to change user and mounts")
    temporary.mkdir(mode=0o777, exist_ok=True)
    temporary.chmod(0o777)
    lock = (
        'mount --bind "$0" "$0" && for m in / /dev/shm /tmp; do ! mountpoint -q $m || mount -o remount,bind,ro '
        '$m || exit; done; exec "$@"'
    )
    reading = [
        "--inh-caps=-all,+dac_read_search",
        "--ambient-caps=+dac_read_search",
        "--bounding-set=-all,+dac_read_search",
        "--securebits=+no_setuid_fixup",
    ]
    return [
        tool("unshare"),
        "--mount",
        "sh",
        "-c",
        lock,
        str(temporary),
        tool("setpriv"),
        f"--reuid={user}",
        f"--regid={user}",
        "--clear-groups",
        *reading,
        *command,
    ]


def start_confined(site, command, environment, user, token):
    """Only addresses and names are changed: to this test's own servers, and to loopback."""
    port, temporary = embedded.free_port(), site.folder / "tmp"
    own = {
        name: value
        for name, value in site.environment().items()
        if name.endswith(("_TOPIC", "_GROUP_ID", "_REDIS_URL"))
    }
    environment |= own | {
        "STANDKEEPER_HTTP_HOST": "127.0.0.1",
        "STANDKEEPER_HTTP_PORT": str(port),
        "STANDKEEPER_URL": f"http://127.0.0.1:{port}",
    }
    environment |= {
        "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin",
        "TMPDIR": str(temporary),
        "HOME": str(temporary),
    }
    server = embedded.Server(confined(command, temporary, user), port, site.folder / "confined.log", environment)
    server.start()
    site.daemons.append(daemon := Daemon(server, token))
    return daemon.ready()


def assert_repaired_unprivileged(site, daemon):
    daemon.await_event("DEMO", "e25")
    assert {update["solver"]["status"] for update in site.read("updates") if update["changes"]} == {"optimal"}
    assert {child.uids().real for child in daemon.children()} == {10001}


def test_the_daemon_repairs_under_the_charts_command_environment_and_user(site, real_kafka):
    kafka = FULL["kafka"] | {"bootstrapServers": f"127.0.0.1:{real_kafka.secure_port}", "topics": {}}
    kafka["sasl"] = kafka["sasl"] | {"username": apache_kafka.USER}
    pod = render({"clock": "events", "kafka": kafka})["Deployment"]["spec"]["template"]["spec"]
    [container], identity = pod["containers"], real_kafka.identity.read_text()
    secrets = {
        "api/tokens": "kim:operate:s3cret",
        "kafka/password": apache_kafka.PASSWORD,
        "kafka-tls/ca.crt": real_kafka.authority.read_text(),
    }
    for name, content in (secrets | {"kafka-tls/tls.crt": identity, "kafka-tls/tls.key": identity}).items():
        assert f"/secrets/{name.split('/')[0]}" in {mount["mountPath"] for mount in container["volumeMounts"]}
        (site.folder / name).parent.mkdir(exist_ok=True)
        (site.folder / name).write_text(content)
    environment = {entry["name"]: entry["value"].replace("/secrets", str(site.folder)) for entry in container["env"]}
    assert container["securityContext"]["readOnlyRootFilesystem"]

    daemon = start_confined(site, container["command"], environment, pod["securityContext"]["runAsUser"], "s3cret")
    for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
        assert httpx.get(daemon.url + container[probe]["httpGet"]["path"]).is_success
    site.run("load", *files_of(SAMPLE)[:2], api_token="s3cret")
    site.run("send", files_of(SAMPLE)[2])
    assert_repaired_unprivileged(site, daemon)


def test_the_daemon_repairs_the_sample_day_under_composes_commands_environment_and_user(site):
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    image = (DEPLOY / "Dockerfile").read_text()
    user, entry = (
        re.search(r"^USER (\d+)", image, re.MULTILINE)[1],
        json.loads(re.search(r"^ENTRYPOINT (.*)", image, re.MULTILINE)[1]),
    )
    environment = {
        name: re.sub(r"\$\{\w+:-(\w+)\}", r"\1", value)
        for name, value in services["standkeeper"]["environment"].items()
    }
    environment["STANDKEEPER_KAFKA_BOOTSTRAP_SERVERS"] = site.bootstrap

    daemon = start_confined(site, [*entry, *services["standkeeper"]["command"]], environment, user, "demo")
    health_check = json.loads(re.search(r"CMD (\[\"python.*)", image)[1])
    feed = [
        *services["sample-day"]["entrypoint"],
        services["sample-day"]["command"][0].replace("$$", "$").replace("/sample", str(SAMPLE)),
    ]
    for command in (health_check, feed):
        subprocess.run(confined(command, site.folder / "tmp", user), env=environment | {"PAUSE": "0"}, check=True)
    assert_repaired_unprivileged(site, daemon)
    for service in services.values():
        assert all(
            (DEPLOY / volume.split(":")[0]).exists() for volume in service.get("volumes", []) if volume.startswith(".")
        )
