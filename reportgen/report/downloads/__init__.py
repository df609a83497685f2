"""The files that programs and laboratories fetch from the site."""
