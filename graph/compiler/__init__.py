"""From a checked diagram to machine code."""
