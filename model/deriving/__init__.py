"""From the facts to the rotations: their columns, times, cuts and actual stands. Start at `derive`."""
