# One Slurm array task a job. Needs the `submitit` extra. Set hydra.launcher.partition for your cluster.
defaults:
  - submitit_slurm

name: nparse
timeout_min: 240
cpus_per_task: ${trainer.threads}
mem_gb: 8
array_parallelism: 64
max_num_timeout: 3 # a job that runs out of time is queued again and goes on
