"""What comes in (events and actions) and what goes out (updates)."""
