"""Makes the pages of docs/reference/ from the code."""

from reference import commands, options, python, settings
from reference.source import REPOSITORY

FOLDER = REPOSITORY / "docs/reference"
_NOTICE = "<!-- scripts/write-reference writes this page from the code. Edit the code, not the page. -->"


def pages() -> dict[str, str]:
    """Return the Markdown of each page, by its file's name."""
    blocks_by_name = {
        "commands.md": commands.page(),
        "settings.md": settings.page(),
        "options.md": options.page(),
        "python.md": python.user_page(),
        "plugins.md": python.plugin_page(),
    }
    return {name: "\n\n".join([*filter(None, blocks), _NOTICE]) + "\n" for name, blocks in blocks_by_name.items()}
