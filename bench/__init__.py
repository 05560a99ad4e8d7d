"""Every figure that the manual quotes: `python -m bench.NAME`, or `make bench` for all."""
