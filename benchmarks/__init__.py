"""Measurements of quality and speed; each runs as `python -m benchmarks.<name>`."""
