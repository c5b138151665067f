# `mkdocs serve` shows the manual as a searchable site. It needs the `docs` extra.
site_name: nparse
theme:
  name: mkdocs
  highlightjs: false # it would be fetched from another site
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Get a model:
      - building.md
      - training.md
      - pretrained.md
      - ensembles.md
  - Use it:
      - parsing.md
      - text.md
      - trees.md
      - speed.md
      - deployment.md
      - treebanks.md
  - Research:
      - systems.md
      - exact.md
      - extending.md
      - adding-a-system.md
      - reports.md
      - experiments.md
  - Look up:
      - reference/commands.md
      - reference/settings.md
      - reference/options.md
      - reference/python.md
      - reference/plugins.md
      - formats.md
      - server.md
      - benchmarks.md
      - architecture.md
