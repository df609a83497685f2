"""What the closures say about the network, and where."""
