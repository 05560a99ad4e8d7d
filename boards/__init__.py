"""Pins, clocks, vendor primitives and bitstream builds."""

__all__: list[str] = []
