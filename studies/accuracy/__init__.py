"""How errors in a robot's geometry reach its tip, and how to find them from measurements."""
