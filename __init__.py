"""A block-diagram simulator for robot drives."""
