"""Real programs with inputs of our own, which print the same on every run. See docs/workloads.md."""
