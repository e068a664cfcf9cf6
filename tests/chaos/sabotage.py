"""Ways to break the gateway on purpose, each of which the checker must notice under seed 1."""

SABOTAGE = {
    "journal": [
        (
            "gateway/journal/store.py",
            "for record in changes.records],",
            "for record in changes.records if record.id % 5],",
        )
    ],
    "resend": [("drivers/fuan/history.py", "elif news:", "elif news and not self._resend:")],
    "false-fire": [("drivers/tanda/codes.py", '33: Meaning("通讯失败", Kind.FAULT,', '20: Meaning("火警", Kind.FIRE,')],
    "late-fire": [
        ("drivers/ld128e/driver.py", "POLL_INTERVAL = 0.2", "POLL_INTERVAL = 30"),
        ("drivers/ld128e/driver.py", "silence_timeout = 10", "silence_timeout = 90"),
    ],
}
"""Each change is a file, a piece of its text and the replacement."""
