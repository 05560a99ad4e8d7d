"""What model, gateware, firmware and host agree on. Holds no logic and imports no Numba."""

__all__: list[str] = []
