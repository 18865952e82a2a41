"""What the actions do, a file a topic. Each takes the editor; `actions.py` gives it its name and keys."""
