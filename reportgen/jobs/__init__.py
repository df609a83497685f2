"""The work that needs no project folder."""
