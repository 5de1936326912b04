"""The airport: rules, costs, events, repair and planning. No Kafka, Redis, HTTP or clock."""
