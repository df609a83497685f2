"""From generated pages to public/, by way of MkDocs."""
