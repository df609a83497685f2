"""Pages and downloads, rendered from month records alone, and their publication by MkDocs."""
