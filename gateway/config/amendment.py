"""A change to a gateway.yaml that the gateway may not write, as under the unit of release 1.0.0. Every call blocks.

It lies in `data_dir`, as the file's text and the text that is wanted. An edit by hand is merged in, and wins where both
have changed a value.
"""

import json
from pathlib import Path

from gateway.schema.document import ConfigError, parse_document
from gateway.util.files import write_if_changed

FORMAT = 1
FILE_NAME = "amendment.json"


def amended(config: Path, text: str, data_dir: Path) -> str:
    """`text` is what the file holds. Raises ConfigError."""
    try:
        stored = json.loads((data_dir / FILE_NAME).read_bytes())
        start, end = (str(stored[side]) for side in ("start", "end"))
        if stored["format"] != FORMAT:
            raise ValueError
    except OSError:
        return text
    except (ValueError, KeyError, TypeError):
        raise ConfigError("damaged; send the site package again, or delete this file", data_dir / FILE_NAME) from None
    if text == start:
        return end
    from gateway.config.merging import merged_text  # few sites ever need it

    parse_document(text, config)  # or a mistake in it would be passed over in silence
    return merged_text(text, start, end, insist=False)


def amend(text: str, wanted: str, data_dir: Path) -> None:
    """Raises OSError."""
    if text == wanted:
        (data_dir / FILE_NAME).unlink(missing_ok=True)
    else:
        stored = {"format": FORMAT, "start": text, "end": wanted}
        write_if_changed(data_dir / FILE_NAME, json.dumps(stored, indent=1).encode(), 0o600)
