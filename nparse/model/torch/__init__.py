"""The network, and the model that runs it in torch."""
