"""The classifiers over the encoder's vectors."""
