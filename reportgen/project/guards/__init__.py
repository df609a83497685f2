"""What holds a month back, stops a run, or has to be said in the log of an unattended one."""
