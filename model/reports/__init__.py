"""Answers for people: what needs attention, and why a flight is where it is."""
