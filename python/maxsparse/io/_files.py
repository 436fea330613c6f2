"""Writing files so that a failure leaves the old ones whole."""

import os
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

StrPath = str | os.PathLike[str]
_ACCESS_LIST = "system.posix_acl_access"


@dataclass(frozen=True)
class _Draft:
    """A complete file under a temporary name."""

    path: Path
    """As the user spelt it."""
    target: Path
    temporary: Path


_waiting: ContextVar[list[_Draft] | None] = ContextVar("waiting", default=None)


def resolved(path: Path) -> Path:
    """Where the links lead. `Path.resolve` treats a loop differently in each version of Python."""
    target = Path(os.path.realpath(path))
    if any(part.is_symlink() for part in (target, *target.parents)):
        raise ValueError(f"{path}: the links lead in a circle")
    return target


def check_output(path: Path) -> None:
    folder = resolved(path).parent
    if not folder.is_dir():
        raise ValueError(f"{path}: the folder {path.parent} does not exist")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path}: exists and is not a regular file")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise ValueError(f"{path}: no permission to write there")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name before the message of a `ValueError`."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


@contextmanager
def blaming(path: Path, temporary: Path) -> Iterator[None]:
    """An `OSError` that names no file, as that of a full disk does, is this file's."""
    try:
        yield
    except OSError as error:
        if error.filename not in (None, str(temporary)):
            raise
        reason = error.strerror or f"writing failed ({error})"
        raise OSError(error.errno, reason, str(path)) from None


@contextmanager
def together() -> Iterator[None]:
    """Makes the files that this thread writes in the block take their names at its end, or none.

    If the block raises, or one file cannot take its name, every existing file stays as it was.

    Examples:
        >>> import tempfile
        >>> from pathlib import Path
        >>> from maxsparse import io
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     with io.together():
        ...         io.write(f"{folder}/x.npy", [0.0, 2.0])
        ...         io.write(f"{folder}/fit.csv", [0.1, 1.9])
        ...         print(Path(folder, "x.npy").exists())
        ...     print(Path(folder, "x.npy").exists())
        False
        True
    """
    outer = _waiting.get()
    drafts: list[_Draft] = []
    token = _waiting.set(drafts)
    try:
        yield
        if outer is None:
            commit()
        else:
            outer += drafts
            drafts.clear()
    finally:
        _waiting.reset(token)
        for draft in drafts:
            draft.temporary.unlink(missing_ok=True)


def commit() -> None:
    """Gives the files that wait in `together` their names now."""
    drafts = _waiting.get() or []
    _rename_all(drafts)
    drafts.clear()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary name beside `path`, which takes its place if the block succeeds."""
    target = resolved(path)
    draft = _Draft(path, target, _beside(target, f"part{path.suffix}"))
    try:
        with blaming(path, draft.temporary):
            # Whoever opens a file keeps that access, so it must be private from its first moment.
            draft.temporary.touch(0o600 if target.exists() else 0o666, exist_ok=False)
            yield draft.temporary
            with draft.temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                _copy_access(target, draft.temporary)
        if (waiting := _waiting.get()) is None:
            _rename_all([draft])
        else:
            waiting.append(draft)
    except BaseException:
        with suppress(OSError):
            draft.temporary.unlink()
        raise


def _beside(target: Path, ending: str) -> Path:
    return target.with_name(f".{secrets.token_hex(8)}.{ending}")


def _copy_access(old: Path, new: Path) -> None:
    """The owner, group, access list and mode, as far as allowed, and never more access."""
    status = old.stat()
    mode = stat.S_IMODE(status.st_mode)
    if sys.platform != "win32":
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    is_same_group = new.stat().st_gid == status.st_gid
    if not is_same_group:  # The new group gets no more than everyone had.
        mode &= ~0o070 | (mode & 0o007) << 3
    if sys.platform == "linux":
        with suppress(OSError):  # The folder may have handed down a list that the old file lacks.
            os.removexattr(new, _ACCESS_LIST)
        with suppress(OSError):
            if is_same_group:
                os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    with suppress(PermissionError):  # FAT and some network disks have no modes.
        new.chmod(mode)


def _rename_all(drafts: list[_Draft]) -> None:
    """One rename is atomic. Of several, each old file is kept until the last has succeeded."""
    spares = [_beside(draft.target, "old") for draft in drafts]
    new = [draft.target for draft in drafts if len(drafts) > 1 and not draft.target.exists()]
    try:
        for draft, spare in zip(drafts, spares, strict=True):
            try:
                if len(drafts) > 1 and draft.target.is_file():
                    _keep(draft.target, spare)
                draft.temporary.replace(draft.target)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(draft.path)) from None
    except BaseException:
        for draft, spare in reversed(list(zip(drafts, spares, strict=True))):
            with suppress(OSError):  # If it cannot go back, the old file stays as the spare.
                if spare.exists():
                    spare.replace(draft.target)
                    spare.unlink(missing_ok=True)  # Renaming a link onto its twin does nothing.
                elif draft.target in new and not draft.temporary.exists():
                    draft.target.unlink()
        raise
    for spare in spares:
        spare.unlink(missing_ok=True)


def _keep(target: Path, spare: Path) -> None:
    try:
        os.link(target, spare)
    except OSError:  # The disk has no hard links.
        target.rename(spare)
