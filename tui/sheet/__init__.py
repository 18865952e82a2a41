"""The diagram as a drawing: where boxes stand, how wires run, and the canvas that shows them."""
