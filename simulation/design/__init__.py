"""Search levers and their parameters for the best trade-offs, and then doubt what was found."""
