"""Names, dates, errors, limits, safe writing and settings: what every other part needs."""
