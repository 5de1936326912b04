"""The restricted repair: the cheapest way from a broken plan to a legal one. Start at `search`."""
