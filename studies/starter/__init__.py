"""A first model for a robot that has none, with a test motion that fits it and guessed drives."""

from .model import starter_model

__all__ = ["starter_model"]
