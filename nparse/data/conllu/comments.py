"""A sentence's comments, which are held as one string in which each line has its line break before it."""

from collections.abc import Iterator, Mapping


def comment_key(line: str) -> str | None:
    """Return the key of a comment `# key = value`, or None for a comment without `=`."""
    key, equals, _ = line[1:].partition("=")
    return key.strip() if equals else None


def values_of(comments: str, key: str) -> Iterator[str]:
    """Yield the value of each comment `# key = value`."""
    for line in comments.split("\n"):
        if comment_key(line) == key:
            yield line.partition("=")[2].strip()


def with_values(comments: str, values: Mapping[str, object]) -> str:
    """Return the comments with `# key = value` for each of these at their end, and no other for those keys."""
    kept = [line for line in comments.split("\n") if comment_key(line) not in values]
    return "\n".join(kept + [f"# {key} = {value}" for key, value in values.items()])
