"""The browser explorer. Like the command line, it knows both `simulation` and `analysis`."""
