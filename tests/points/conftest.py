import pytest

from gateway.points.table import study_table


@pytest.fixture
def study(tmp_path):
    """Reads text or bytes as a table's file. Its name never matters."""

    def study(content, assignment=None):
        (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
        return study_table(tmp_path / "table", assignment)

    return study
