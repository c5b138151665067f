"""The model card that is saved with every checkpoint."""

from pathlib import Path

import yaml

from nparse import __version__
from nparse.config.mapping import settings_of
from nparse.model.checkpoint.hub import is_hub_id
from nparse.model.spec import without_paths
from nparse.runs.record import Metrics
from nparse.training.setup import Setup


def model_card(setup: Setup, metrics: Metrics) -> str:
    config = settings_of(setup.config)
    for key in ("data", "tracker", "run_dir", "resume"):  # paths and accounts are private
        del config[key]
    config["encoder"] = without_paths(config["encoder"], "encoder" in setup.model.spec.plugins)
    if "cache" not in setup.model.spec.encoder.options:
        config["encoder"].pop("cache", None)
    for key in ("init", "teacher"):
        name = config["model"][key]
        if name and (Path(name).expanduser().exists() or not is_hub_id(name.removeprefix("hf://"))):
            config["model"][key] = Path(config["model"][key]).name
    names = ("UAS", "LAS", "CLAS", "UPOS", "UEM", "LEM", *(["Lemmas"] if "dev/Lemmas" in metrics else []))
    data = "\n".join(
        f"- {title}: {', '.join(split.names)} ({len(split.sentences):,} sentences, {split.words():,} words)"
        for title, split in (("Training", setup.corpus.train), ("Dev", setup.corpus.dev))
    )
    if setup.raw:
        data += f"\n- Model-labelled by a teacher: {len(setup.raw):,} sentences, {setup.raw.words:,} words"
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
