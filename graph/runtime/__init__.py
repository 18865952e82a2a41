"""Stepping compiled models through time."""
