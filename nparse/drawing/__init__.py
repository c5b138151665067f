"""Trees as SVG, TikZ and pixels, and text that is safe to show."""
