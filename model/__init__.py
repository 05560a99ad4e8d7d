"""What the chip computes: its contract, the definitions, and the bit-accurate integer model."""

__all__: list[str] = []
