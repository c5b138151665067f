# `nparse train --cfg job` prints every key. They come from nparse/config/schema.py and from the parts' constructors.
defaults:
  - schema
  - _self_
  - data: files
  - encoder: bilstm
  - head: mlp
  - system: arc_eager
  - oracle: dynamic
  - loss: nll
  - optimizer: auto
  - transform: auto
  - decoder: greedy
  - tokenizer: learned
  - tracker: wandb
  - recipe: none
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

run_dir: ${hydra:runtime.output_dir}

hydra:
  output_subdir: null # the run writes its own config.yaml
  # Microseconds keep jobs that start together apart.
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
