"""What shows and steers a run: scopes, knobs, gauges and the robot view."""
