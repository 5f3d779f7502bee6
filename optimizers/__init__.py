"""The mathematics: one folder per planning problem. No pages, files or database."""
