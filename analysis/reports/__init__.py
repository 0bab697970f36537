"""Numbers and figures in, sentences and pages out."""
