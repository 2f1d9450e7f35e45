"""Write files so that a failure never damages what is there."""

import errno
import os
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from mrfjsp_lib.errors import InputError

PathLike = str | os.PathLike[str]
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # a full disk, a quota, a limit on one file


def check_output(path: PathLike, suffixes: Collection[str]) -> Path:
    """Refuse an output path that cannot be written, before any work is spent on its content.

    Parameters
    ----------
    path
        The file, which need not exist. It is left as it is.
    suffixes
        Those that its name may end in, in lower case and with their dots.

    Returns
    -------
    Path
        The path, with ``~`` expanded.
    """
    target = Path(path).expanduser()
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: the name must end in {' or '.join(suffixes)}")
    with _reporting(target):
        if target.is_dir():
            raise InputError(f"{target}: is a folder")
        if not target.parent.is_dir():
            raise InputError(f"{target}: there is no folder {target.parent}")
        if target.exists():
            target.open("r+b").close()
        probe = _temporary(target)
        probe.touch()
        probe.unlink()
    return target


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` once the block has succeeded."""
    target = path.resolve()  # write through a link, not over it
    temporary = _temporary(target)
    with _reporting(path):
        try:
            yield temporary
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    """Replace a file by ``content``."""
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace a file by ``text``, with its line ends as they are."""
    write_bytes(path, text.encode(encoding))


def _temporary(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.tmp")


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    """Turn a failure to write into an `InputError` that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    except Exception as error:
        # On a full disk some writers, such as Matplotlib's for PDF, fail again while they tidy up.
        cause = error.__context__
        while cause is not None:
            if isinstance(cause, OSError) and cause.errno in NO_ROOM:
                raise InputError(f"{path}: cannot be written: {cause.strerror}") from None
            cause = cause.__context__
        raise
