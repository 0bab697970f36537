"""The admissions model, its scenarios and its runner."""
