"""The `standkeeper` commands, and how they show their results. Start at `main`."""
