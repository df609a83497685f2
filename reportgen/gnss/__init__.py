"""From the GNSS files that a project or a command is given to the links in them."""
