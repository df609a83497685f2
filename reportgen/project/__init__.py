"""The work done in a project folder: setting it up, fetching, building, issuing, verifying."""
