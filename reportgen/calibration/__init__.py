"""From data lines to links, triangle closures and their uncertainty. No files, pages or terminal."""
