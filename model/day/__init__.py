"""One step of the day: events or an action in, the plan repaired, an update out. Start at `step`."""
