"""`reportgen fetch`."""
