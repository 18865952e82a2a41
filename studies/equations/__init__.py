"""A robot's traced kinematics and dynamics, written out for people and for other programs."""
