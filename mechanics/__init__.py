"""Robots and paths as mathematics. Nothing here knows a block."""
