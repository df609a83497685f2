"""One period from its files to its record, with or without a project folder."""
