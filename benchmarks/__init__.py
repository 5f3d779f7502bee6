"""Benchmarks: `python -m benchmarks [NAME…]` reruns them and rewrites docs/benchmarks.md."""
