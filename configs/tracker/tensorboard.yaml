# Reports to TensorBoard. It needs the `tensorboard` extra.
kind: tensorboard
