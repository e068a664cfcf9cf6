"""Where a site keeps its data. The launcher must know that before any version reads the rest of the settings."""

from pathlib import Path

from gateway.schema.document import Node

DEFAULT_DATA_DIR = "data"


def data_dir_of(document: Node, folder: Path) -> Path:
    """Needs nothing else in the file to be right, or to be known to this release."""
    node = document.value.get("data_dir") if isinstance(document.value, dict) else None
    if node and (isinstance(node.value, list | dict) or "\0" in (node.value or "")):
        raise node.error("data_dir", "expected the name of a folder")
    return folder / str((node and node.value) or DEFAULT_DATA_DIR)
