"""Says why a client cannot connect. kafka-python raises a bare time-out, even for a wrong password or certificate."""

import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

from kafka.errors import KafkaError, KafkaTimeoutError, RequestTimedOutError
from kafka.net.transport import KafkaSSLTransport, KafkaTCPTransport

from standkeeper.daemon.settings import Settings
from standkeeper.daemon.topics.errors import KafkaSetupError

_REFUSED = "SaslAuthenticationFailed"
_ADVICE = {
    _REFUSED: "Check STANDKEEPER_KAFKA_USERNAME and _PASSWORD",
    "UnsupportedSaslMechanism": "Check STANDKEEPER_KAFKA_SASL_MECHANISM",
    "IllegalSaslState": "This port takes no SASL: check STANDKEEPER_KAFKA_SECURITY_PROTOCOL",
    "CERTIFICATE_VERIFY_FAILED": "Check STANDKEEPER_KAFKA_CA_FILE, and that the certificate is for this name",
    "SSL": "Check STANDKEEPER_KAFKA_SECURITY_PROTOCOL, and _CERT_FILE if the broker asks for a certificate",
}
# The endpoint has granted a token by then, so the client's id and secret are right.
_ADVICE_WITH_TOKENS = _ADVICE | {_REFUSED: "Check STANDKEEPER_KAFKA_OAUTH_AUDIENCE, _SCOPE and _EXTENSIONS"}

_Receive = Callable[[Any], tuple[bytes, Exception | None]]


def _keeping_last_words(receive: _Receive) -> _Receive:
    """A broker refuses a sign-in and hangs up. If one read finds both, kafka-python throws the refusal away."""

    def receive_then_fail(transport: Any) -> tuple[bytes, Exception | None]:
        content, error = receive(transport)
        return content, None if content else error  # the next read meets the hang-up again

    return receive_then_fail


for _transport in (KafkaTCPTransport, KafkaSSLTransport):
    _transport._sock_recv = _keeping_last_words(_transport._sock_recv)


class _LoggedCauses(logging.Filter):
    """Only the client's log has them."""

    def __init__(self) -> None:
        super().__init__()
        self._recent: deque[tuple[float, str]] = deque(maxlen=50)

    def listen(self) -> None:
        logger = logging.getLogger("kafka.net.manager")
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
