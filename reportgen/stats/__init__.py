"""Statistics of one series at a time. Nothing here knows of a network."""
