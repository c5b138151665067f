"""Measurements of speed, memory and accuracy. `peers` compares nparse with other parsers."""
