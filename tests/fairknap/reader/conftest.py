import pytest

from algorithms.errors import InputError
from fairknap.reader.reader import read


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file whose name gives nothing away."""

    def save(content):
        path = tmp_path / "items"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def pairs(saved):
    """The exact (value, weight) of each item of a file, as text."""

    def of(content, **options):
        dataset = read(saved(content), **options)
        assert dataset.size == len(dataset.items)
        items = dataset.items
        return [(str(items.value(i)), str(items.weight(i))) for i in range(len(items))]

    return of


@pytest.fixture
def refusal(saved):
    """The message with which a file is refused, less the file's name."""

    def of(content, **options):
        path = saved(content)
        with pytest.raises(InputError) as caught:
            read(path, **options)
        message = str(caught.value)
        assert message.startswith(f"{path}: ")
        assert "\n" not in message
        return message.removeprefix(f"{path}: ")

    return of
