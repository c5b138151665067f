"""The model card that is saved with every checkpoint."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from nparse import __version__
from nparse.training.preparation import Setup


def model_card(setup: Setup, metrics: dict[str, Any]) -> str:
    config = asdict(setup.config)
    for key in ("data", "tracker", "run_dir", "resume"):  # paths and accounts are private
        del config[key]
    for group, key in (("encoder", "name"), ("encoder", "vectors"), ("model", "init")):
        if config[group].get(key) and Path(config[group][key]).exists():
            config[group][key] = Path(config[group][key]).name
    names = ("UAS", "LAS", "CLAS", "UPOS", "UEM", "LEM")
    data = "\n".join(
        f"- {title}: {', '.join(split.names)} ({len(split.sentences):,} sentences, {split.words():,} words)"
        for title, split in (("Training", setup.train), ("Dev", setup.dev))
    )
    return f"""---
library_name: nparse
tags: [dependency-parsing]
---
# A dependency parser: {config["system"]["kind"]} over {config["encoder"]["kind"]}

Trained with nparse {__version__}. The licence of its training data may apply to it.

```python
import nparse

[tree] = nparse.load("THIS_FOLDER_OR_HUB_ID").parse([["Words", "to", "parse"]])
```

## Data

{data}

## Scores

On the dev data, with gold words, after epoch {metrics["epoch"]} of {setup.epochs}.

| {" | ".join(names)} |
|{"---|" * len(names)}
| {" | ".join(f"{metrics[f'dev/{name}']:.2f}" for name in names)} |

## Config

```yaml
{yaml.safe_dump(config, sort_keys=False, allow_unicode=True)}```
"""
