"""Measures the speed and memory of pcaxemu, as ratios within one run."""
