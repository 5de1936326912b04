"""Says why a client cannot connect. kafka-python raises a bare time-out, even for a wrong password or certificate."""

import logging
import time
from collections import deque
from collections.abc import Sequence
from itertools import product

from kafka.errors import KafkaError, KafkaTimeoutError, RequestTimedOutError

from standkeeper.daemon.settings import Settings
from standkeeper.daemon.topics.errors import KafkaSetupError
from standkeeper.daemon.topics.kafka_internals import connection_log

_REFUSED = "SaslAuthenticationFailed"
_ADVICE = {
    _REFUSED: "Check STANDKEEPER_KAFKA_USERNAME and _PASSWORD",
    "UnsupportedSaslMechanism": "Check STANDKEEPER_KAFKA_SASL_MECHANISM",
    "IllegalSaslState": "This port takes no SASL: check STANDKEEPER_KAFKA_SECURITY_PROTOCOL",
    "CERTIFICATE_VERIFY_FAILED": "Check STANDKEEPER_KAFKA_CA_FILE, and that the certificate is for this name",
    # A TLS alert begins 15 03 03 00, which the client takes for the length of an answer.
    f"frame length: {0x15030300}": "This port needs TLS: check STANDKEEPER_KAFKA_SECURITY_PROTOCOL",
    "SSL": "Check STANDKEEPER_KAFKA_SECURITY_PROTOCOL, and _CERT_FILE if the broker asks for a certificate",
}
# The endpoint has granted a token by then, so the client's id and secret are right.
_ADVICE_WITH_TOKENS = _ADVICE | {_REFUSED: "Check STANDKEEPER_KAFKA_OAUTH_AUDIENCE, _SCOPE and _EXTENSIONS"}


class _LoggedCauses(logging.Filter):
    """Only the client's log has them."""

    def __init__(self) -> None:
        super().__init__()
        self._recent: deque[tuple[float, str]] = deque(maxlen=50)

    def listen(self) -> None:
        logger = connection_log()
        logger.setLevel(logging.WARNING)
        logger.addFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        arguments = record.args if isinstance(record.args, tuple) else ()
        for error in (each for each in arguments if isinstance(each, Exception)):
            # The last attempt is cut short by the client's own limit, and must not hide why the others failed.
            if not isinstance(error, KafkaTimeoutError | RequestTimedOutError):
                self._recent.append((time.monotonic(), str(error) or type(error).__name__))
        return logging.getLogger("kafka").isEnabledFor(record.levelno)

    def since(self, start: float) -> list[str]:
        return [cause[:200] for at, cause in self._recent.copy() if at >= start]


CAUSES = _LoggedCauses()


def explain(settings: Settings, causes: Sequence[str]) -> Exception:
    """The error to raise, with advice if a setting is at fault."""
    servers = settings.kafka_bootstrap_servers
    advice_by_sign = _ADVICE_WITH_TOKENS if settings.kafka_sasl_mechanism == "OAUTHBEARER" else _ADVICE
    for (sign, advice), cause in product(advice_by_sign.items(), causes):
        if sign in cause:
            return KafkaSetupError(f"Kafka is not available at {servers}: {cause}. {advice}")
    error: Exception = KafkaError(f"no broker can be used at {servers} ({causes[-1] if causes else 'no answer'})")
    return error
