"""What the command line and the Python interface share: each command, from its arguments to its rows."""
