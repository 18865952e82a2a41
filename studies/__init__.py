"""Questions put to a model or a robot."""
