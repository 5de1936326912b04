"""From a Kafka record to a published update. Start at `intake`."""
