# Every key and its default is in nparse/config.py. `nparse train --cfg job` prints them.
defaults:
  - schema
  - _self_
  - data: files
  - encoder: bilstm
  - system: arc_eager
  - oracle: dynamic
  - loss: nll
  - transform: auto
  - decoder: greedy
  - tracker: wandb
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
