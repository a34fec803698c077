"""The texts that a `calendar` path stands for: one file, or all those in a folder or a .zip."""

import difflib
import os
import re
from collections.abc import Iterator

from distcsp.plugins import InputError, Source, UnreachableError, check_time, fold

MOST_UNPACKED_BYTES = 256 << 20
_NAMED = re.compile(r"\.(ics|ical|icalendar|ifb|vcs|vfb|zip)(\.(gz|bz2|xz|lzma))?$", re.IGNORECASE)
_HEAD = 1024
_CHUNK = 1 << 20


def texts(path: str) -> Iterator[Source]:
    path = _located(path)
    count = 0
    for file in _in_folder(path) if os.path.isdir(path) else [path]:
        for source in _in_zip(file) if _head(file).startswith(b"PK") else [Source.open(file)]:
            check_time()
            count += 1
            yield source
    if not count:
        raise _error(path, "there is no iCalendar (.ics) file in it; export the calendar as one")


def _error(path: str, message: str) -> InputError:
    return Source(path, "").error(message)


def _located(path: str) -> str:
    """Forgives what Windows does: backslashes, and a name in another letter case."""
    path = os.path.expanduser(path)
    if not os.path.exists(path):
        folder, name = os.path.split(path.replace("\\", "/").rstrip("/"))
        beside = os.listdir(folder) if os.path.isdir(folder) and os.access(folder, os.R_OK) else []
        same = [other for other in beside if fold(other) == fold(name)]
        if len(same) != 1:
            close = difflib.get_close_matches(name, beside, n=1, cutoff=0.8)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise UnreachableError(f"there is no calendar file {path!r}{hint}")
        path = os.path.join(folder, same[0])
    if not os.access(path, os.R_OK):
        raise UnreachableError(f"permission to read the calendar {path!r} is denied")
    return path


def _head(path: str) -> bytes:
    if os.path.exists(path) and not os.path.isfile(path):
        return b""  # a pipe can be read only once
    try:
        with open(path, "rb") as file:
            return file.read(_HEAD)
    except OSError as error:
        raise _error(path, f"cannot be read: {error.strerror}") from None


def _is_hidden(name: str) -> bool:
    return name == "__MACOSX" or (name.startswith(".") and name not in (".", ".."))


def _begins_calendar(head: bytes) -> bool:
    return b"BEGIN:VCALENDAR" in head.replace(b"\0", b"").upper()


def _in_folder(top: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise _error(error.filename, f"cannot be read: {error.strerror}")

    seen = set()
    for folder, folders, names in os.walk(top, onerror=refuse, followlinks=True):
        real = os.path.realpath(folder)
        folders[:] = [] if real in seen else sorted(n for n in folders if not _is_hidden(n))
        for name in () if real in seen else sorted(names):
            check_time()
            path = os.path.join(folder, name)
            if name.endswith(".ics.icloud"):
                raise _error(path, "this part of the calendar is not downloaded")
            if not _is_hidden(name) and (_NAMED.search(name) or _begins_calendar(_head(path))):
                yield path
        seen.add(real)


def _in_zip(path: str) -> Iterator[Source]:
    import zipfile
    import zlib

    left = MOST_UNPACKED_BYTES
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                check_time()
                if member.is_dir() or any(map(_is_hidden, member.filename.split("/"))):
                    continue
                # Python unpacks the other methods without any limit on memory.
                plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                if member.flag_bits & 1 or not plain:
                    raise _error(path, "is encrypted or packed in an unusual way; unpack it first")
                with archive.open(member) as file:
                    chunks = [file.read(_HEAD)]
                    if not (_NAMED.search(member.filename) or _begins_calendar(chunks[0])):
                        continue
                    left -= member.file_size  # zipfile reads no more than is declared
                    if left < 0:
                        limit = f"the limit of {MOST_UNPACKED_BYTES:,} bytes"
                        raise _error(path, f"is larger than {limit} when unpacked")
                    while chunks[-1]:
                        check_time()
                        chunks.append(file.read(_CHUNK))
                yield Source.from_bytes(f"{path}/{member.filename}", b"".join(chunks))
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError):
        raise _error(path, "the .zip file is damaged or cut short") from None
