"""The simulator, and the demo's story."""
