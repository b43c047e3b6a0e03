"""What the results of `audit` and `prove` share: they print, give JSON, and are saved alike."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from adversaries.display import Displayable
from fairknap.files import prepare_folder, save_files

Folder = str | os.PathLike[str] | None


class Answer(Displayable, ABC):
    """The result of a question about an algorithm."""

    _json_name: ClassVar[str]
    """The file that holds `to_json()`."""
    _replaced: ClassVar[tuple[str, ...]] = ()
    """Patterns of the files that an earlier result in the same folder must not leave behind."""

    @abstractmethod
    def to_json(self) -> dict[str, Any]: ...

    @abstractmethod
    def files(self) -> dict[str, Callable[[], str | bytes | None]]:
        """Return the name of each file that `out` gets, with a function that makes its content.

        The function gives None for a picture that cannot be drawn.
        """


def prepare(out: Folder) -> None:
    """Create the output folder, if there is one, so that a bad path is reported before the work."""
    if out is not None:
        prepare_folder(Path(out))


def save(result: Answer, out: Folder) -> None:
    """Write a result's files, and remove those of an earlier result that could pass for its own."""
    if out is None:
        return
    folder = Path(out)
    files = {name: content for name, make in result.files().items() if (content := make())}
    patterns = result._replaced if (folder / result._json_name).exists() else ()
    earlier = [path for pattern in patterns for path in folder.glob(pattern)]
    save_files(folder, files)
    for path in earlier:
        if path.relative_to(folder).as_posix() not in files and path.is_file():
            path.unlink()
