# Without `train`, the bundled sample.
train: null
dev: null
