"""The sections of reports. Every sentence with a figure in it is computed from the tables."""
