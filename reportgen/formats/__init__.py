"""ITU files, GNSS series and typed tables, in and out."""
