"""A workbook and a document, for colleagues who have no Python."""
