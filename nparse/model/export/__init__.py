"""Writes a checkpoint's network for ONNX Runtime. `model/exported.py` reads it."""
