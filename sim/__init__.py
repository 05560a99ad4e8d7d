"""Simulation: cocotb benches, and the compiled chip that stands in for a board."""

__all__: list[str] = []
