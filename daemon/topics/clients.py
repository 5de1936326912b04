"""Makes Kafka's clients from the settings."""

import ssl
import time
from contextlib import suppress
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer
from kafka.errors import KafkaTimeoutError

from standkeeper.daemon.settings import Settings
from standkeeper.daemon.topics.failed_connections import CAUSES, explain
from standkeeper.daemon.topics.kafka_internals import patch_the_library
from standkeeper.daemon.topics.oauth import ClientCredentials
from standkeeper.model import limits
from standkeeper.model.errors import InputError

WAIT_SECONDS = 10
SIGN_IN_TRIES = 3  # while nothing but time runs out: a sign-in takes several round trips, and a broker may be busy

patch_the_library()


class Clients:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._tokens: ClientCredentials | None = None
        self._options: dict[str, Any] = {
            "bootstrap_servers": [server.strip() for server in settings.kafka_bootstrap_servers.split(",")],
            "client_id": "standkeeper",
            "security_protocol": settings.kafka_security_protocol,
            "bootstrap_timeout_ms": 4000,
            "reconnect_backoff_max_ms": 2000,
        }
        if settings.kafka_security_protocol.endswith("SSL"):
            self._options["ssl_context"] = _tls(settings)
        if settings.kafka_security_protocol.startswith("SASL") and settings.kafka_password:
            self._options["sasl_mechanism"] = settings.kafka_sasl_mechanism
            if settings.kafka_sasl_mechanism == "OAUTHBEARER":
                self._tokens = self._options["sasl_oauth_token_provider"] = ClientCredentials(settings)
            else:
                self._options["sasl_plain_username"] = settings.kafka_username
                self._options["sasl_plain_password"] = settings.kafka_password.get_secret_value()
        CAUSES.listen()

    def consumer(self, **options: Any) -> Any:
        usual = {"enable_auto_commit": False, "auto_offset_reset": "none", "allow_auto_create_topics": False}
        return self._connect(KafkaConsumer, **usual, isolation_level="read_committed", metrics_enabled=False, **options)

    def producer(self) -> Any:
        return self._connect(
            KafkaProducer,
            compression_type="gzip",
            max_request_size=2 * limits.FILE_BYTES,  # the broker is the judge
            batch_size=128 * 1024,
            max_block_ms=1000 * WAIT_SECONDS,
            request_timeout_ms=1000 * WAIT_SECONDS,
            delivery_timeout_ms=1500 * WAIT_SECONDS,
            allow_auto_create_topics=False,
        )

    def admin(self, wait_seconds: float) -> Any:
        return self._connect(KafkaAdminClient, request_timeout_ms=round(1000 * wait_seconds))

    def _connect(self, client: Any, **options: Any) -> Any:
        if self._tokens:
            self._tokens.token()  # fails at once, and with its cause
        started, signs_in = time.monotonic(), "sasl_mechanism" in self._options
        for _ in range(SIGN_IN_TRIES if signs_in else 1):
            with suppress(KafkaTimeoutError):
                return client(**self._options, **options)
            if CAUSES.since(started):
                break
        raise explain(self._settings, CAUSES.since(started))


def _tls(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
        if settings.kafka_cert_file:
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, password="")
    except ssl.SSLError as error:
        raise InputError(
            f"STANDKEEPER_KAFKA_CA_FILE, _CERT_FILE or _KEY_FILE: it is not PEM, or the key is locked ({error.reason})"
        ) from None
    return context
