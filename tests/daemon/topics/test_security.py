"""TLS and passwords, against servers that require them."""

from contextlib import closing

import pytest

from standkeeper.daemon.cli import embedded
from standkeeper.daemon.settings import Settings
from standkeeper.daemon.topics.bus import KAFKA_ERRORS, Bus, Outgoing
from tests.conftest import tool
from tests.support import apache_kafka
from tests.support.site import Site, eventually, redis_server
from tests.support.traffic import arrivals, plain_airport


def secured(kafka, mechanism="PLAIN"):
    return {
        "kafka_bootstrap_servers": f"127.0.0.1:{kafka.secure_port}",
        "kafka_security_protocol": "SASL_SSL",
        "kafka_sasl_mechanism": mechanism,
        "kafka_username": apache_kafka.USER,
        "kafka_ca_file": kafka.authority,
    }


def publishes(**settings):
    with closing(Bus(Settings(**settings))) as bus:
        bus.create_topics()
        return bus.publish([Outgoing(bus.settings.events_topic, "TST", "{}")])[0] >= 0


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"])
def test_each_sasl_mechanism(real_kafka, mechanism):
    assert publishes(**secured(real_kafka, mechanism), kafka_password=apache_kafka.PASSWORD)


def test_a_client_certificate_and_a_server_that_is_not_trusted(real_kafka):
    mutual = {
        "kafka_bootstrap_servers": f"127.0.0.1:{real_kafka.mutual_port}",
        "kafka_security_protocol": "SSL",
        "kafka_cert_file": real_kafka.identity,
    }
    assert publishes(**mutual, kafka_ca_file=real_kafka.authority)
    with pytest.raises(KAFKA_ERRORS):
        publishes(**mutual)


def test_the_daemon_with_secrets_from_files_and_none_of_them_in_its_output(real_kafka, tmp_path):
    tool("redis-server")  # the embedded Valkey has no TLS
    (tmp_path / "kafka").write_text(apache_kafka.PASSWORD + "\n")
    (tmp_path / "redis-password").write_text("redis-s3cret\n")
    port, identity = embedded.free_port(), real_kafka.identity
    tls = [
        "--port",
        0,
        "--tls-port",
        port,
        "--tls-cert-file",
        identity,
        "--tls-key-file",
        identity,
        "--tls-auth-clients",
        "no",
    ]
    with (
        redis_server(tmp_path / "redis", *tls, "--requirepass", "redis-s3cret", port=port),
        Site(tmp_path, real_kafka.port, port, log_level="DEBUG", redis_ca_file=real_kafka.authority) as site,
    ):
        wrong = site.start(
            **secured(real_kafka), kafka_password="wrong-s3cret", redis_url=f"rediss://:wrong-s3cret@127.0.0.1:{port}/0"
        )
        right = site.start(
            **secured(real_kafka, "SCRAM-SHA-512"),
            kafka_password_file=tmp_path / "kafka",
            redis_url=f"rediss://127.0.0.1:{port}/0",
            redis_password_file=tmp_path / "redis-password",
        )
        right.ready().load(plain_airport(), [])
        site.send(arrivals(0, 2))
        right.await_event("TST", "n1")
        eventually(
            lambda: "password" in wrong.missing().get("redis", "") and "not available" in wrong.missing()["kafka"]
        )
        for daemon in (wrong, right):
            assert "s3cret" not in daemon.log() + "".join(
                daemon.http.get(path).text for path in ("/metrics", "/readyz")
            )
        assert "s3cret" not in site.run("serve", status=2, redis_url="http://:s3cret@127.0.0.1").stderr
