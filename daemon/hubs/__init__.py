"""Made-up hubs, for the demo and the benchmarks."""
