"""What can go wrong with Kafka."""

from kafka.errors import KafkaError

KAFKA_ERRORS: tuple[type[Exception], ...] = (KafkaError, OSError)


class KafkaSetupError(KafkaError):  # type: ignore[misc]
    """Kafka may well be up, and waiting will not help. The text says what to fix."""

    def __str__(self) -> str:
        return str(self.args[0])
