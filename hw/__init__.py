"""The gateware, in Amaranth, free of vendor primitives."""

__all__: list[str] = []
