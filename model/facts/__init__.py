"""What has been said of legs and aircraft, each fact with its event. Rotations are derived from these."""
