# Reads the files that data.train and data.dev name or, without them, the bundled sample.
kind: files
