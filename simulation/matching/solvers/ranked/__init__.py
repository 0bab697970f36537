"""Markets with one strict order of students and one of colleges."""
