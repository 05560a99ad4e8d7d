"""Scenes: short recordings whose beats are known. Every network for beats learns from them."""
