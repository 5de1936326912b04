"""What does not change during the day: stands, aircraft types, maintenance and the policy."""
