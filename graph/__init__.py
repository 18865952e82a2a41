"""The engine: declarations, model files, checks, compilation and the scheduler. It knows no robot."""
