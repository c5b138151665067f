"""Lists the settings that are paths. Each says so in its type, as in `vectors: InputPath`."""

from nparse.config.mapping import declared_keys
from nparse.config.values import PathRole

# These belong to the encoders' constructors, which cannot be asked without importing torch.
_OF_ENCODERS = {"encoder.name": PathRole.INPUT, "encoder.cache": PathRole.CACHE}


def path_keys(*roles: PathRole) -> tuple[str, ...]:
    """Return the dotted keys, such as `data.train`, of the paths that have one of these roles."""
    in_schema = {name: key.path_role for name, key in declared_keys({}).items()}
    return tuple(name for name, role in (in_schema | _OF_ENCODERS).items() if role in roles)


def inputs_of(group: str) -> tuple[str, ...]:
    """Return the keys of a group that name something to read, without the group's name."""
    prefix = f"{group}."
    return tuple(key.removeprefix(prefix) for key in path_keys(PathRole.INPUT) if key.startswith(prefix))
