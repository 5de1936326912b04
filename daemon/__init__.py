"""The world around the model: files, Kafka, Redis, HTTP, metrics and the command line."""
