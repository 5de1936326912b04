"""Kafka: the clients, and the records that are not events or updates."""
