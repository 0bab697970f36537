"""The algorithms of Narang, Biswas and Narahari (arXiv 2009.05823), mended as in docs/paper.md."""
