"""What fits weights and chooses constants: ``python -m training.NAME`` for each thing fitted."""
