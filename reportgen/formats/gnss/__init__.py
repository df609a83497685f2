"""GNSS links and the files that they come in."""
