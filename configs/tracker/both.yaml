# wandb and TensorBoard.
kind: both
