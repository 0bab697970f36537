"""Reading and writing users' files. Internal: import from the modules, which load late."""
