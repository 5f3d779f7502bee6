"""C-RAN hotel placement: a primary and a backup BBU hotel for every radio site."""
