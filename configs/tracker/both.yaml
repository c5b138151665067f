# Reports to Weights & Biases and to TensorBoard.
kind: both
