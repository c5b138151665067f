"""Run folders: their one writer and their one reader. Free of torch."""
