"""The forms in which people hold preferences, priorities and seats."""
