"""Numbers and figures in, pages out."""
