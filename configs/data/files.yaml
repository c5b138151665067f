# data.train and data.dev or, without them, the bundled sample.
kind: files
