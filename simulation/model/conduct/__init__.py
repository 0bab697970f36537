"""What colleges and students report over the years, and how they come to choose it."""
