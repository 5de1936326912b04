"""A plan from scratch, or a replan of many operations at once. Start at `planner`."""
