"""The brief: two printed pages for a reader who decides, in plain units."""
