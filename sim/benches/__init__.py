"""The cocotb benches, one for each stage."""
