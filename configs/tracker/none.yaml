# Metrics go only to the run folder.
kind: none
