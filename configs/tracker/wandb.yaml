# Reports to Weights & Biases, by default offline.
kind: wandb
