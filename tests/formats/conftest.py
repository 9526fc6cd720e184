import pytest

from lnsflow.formats.models import read_model


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def save(tmp_path):
    def save(content, name="model"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save, warnings):
    return lambda content, name="model": read_model(save(content, name), warnings.append)
