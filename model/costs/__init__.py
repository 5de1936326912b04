"""What a plan costs: one term to a file. Start at `kinds`."""
