"""Runs workloads through the paper's experiments. See docs/study.md.

study_file and catalogue say what to run; plan turns that into jobs, and runner runs them. results reads
their reports into one table, from which claims, figures and pages are written.
"""
