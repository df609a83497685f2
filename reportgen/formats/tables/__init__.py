"""Tables that people type, and those that reportgen writes."""
