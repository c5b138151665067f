"""Exports: `model` and `runtime` run one without torch, and the other modules write one."""
