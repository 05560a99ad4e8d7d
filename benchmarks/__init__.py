"""Every figure that the manual quotes: `python -m benchmarks.NAME`, or `make bench` for all."""
