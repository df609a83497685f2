"""Sealing month records, their revisions, and verifying them."""
