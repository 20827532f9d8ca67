"""Store directories: plain Oxigraph stores, which a load changes in one step or not at all.

Oxigraph keeps its data with RocksDB, in files that never change once written. The file CURRENT names
the list of those that count. So a load works on a draft that shares the files, moves the new ones in,
and then replaces CURRENT. `docs/store.md` has the format.
"""

from __future__ import annotations

import gc
import json
import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pyoxigraph import Store

from reasoner.errors import ReasonerError
from reasoner.readers.data import Loaded, load_data
from reasoner.readers.files import PathLike, Progress, expand

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

SETTINGS = "ONTOPATH"
DRAFT = "ONTOPATH-DRAFT"

_TABLE = re.compile(r"\d+\.(sst|blob)")
_JOURNAL = re.compile(r"\d+\.log")
_CATALOGUE = re.compile(r"(MANIFEST|OPTIONS)-\d+|IDENTITY")
_held: dict[tuple[int, int], int] = {}


@dataclass(frozen=True)
class Load:
    added: int
    total: int
    prefixes: Mapping[str, str]
    notes: Sequence[str]
    losses: Sequence[str]


def open_store(folder: Path, owner: str | None = None) -> Store:
    """For reading only. It goes on showing the data as of now, whatever is loaded later."""
    if not (folder / "CURRENT").is_file():
        if (folder / DRAFT).exists():
            raise ReasonerError(f"{folder}: the first load of this store has not finished")
        subject = f"{owner} has" if owner else "there is"
        raise ReasonerError(f"{folder}: {subject} no store here; `ontopath load` makes one")
    with _reported(folder, "opened"):
        _announce_reader(folder)
        return Store.read_only(str(folder))


def version_of(folder: Path) -> bytes | None:
    """Something that each finished load changes."""
    try:
        return (folder / "CURRENT").read_bytes()
    except OSError:
        return None


def stored_settings(folder: Path) -> Loaded:
    """The prefixes of the files that were loaded, and what was lost of them."""
    file = folder / SETTINGS
    try:
        settings = json.loads(file.read_bytes())
        prefixes, losses = settings.get("prefixes", {}), settings.get("losses", [])
        if isinstance(losses, list) and all(isinstance(text, str) for text in (*prefixes.values(), *losses)):
            return Loaded(dict(prefixes), losses=losses)
    except FileNotFoundError:
        return Loaded()
    except (ValueError, AttributeError):
        pass
    raise ReasonerError(
        f"{file}: this file is damaged; it holds only prefixes and notes, so you may delete it"
    )


def load(
    folder: Path,
    files: Sequence[PathLike],
    *,
    lenient: bool = False,
    progress: Progress | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> Load:
    """Add all the files to the store, or none. The store is made if there is none."""
    paths = expand(files)

    def add(store: Store) -> Iterator[Loaded]:
        for number, path in enumerate(paths, 1):
            announce(f"reading {path} ({number:,} of {len(paths):,})")
            yield load_data(path, store, lenient=lenient, progress=progress, bulk=True)
        announce("finishing")

    with _reported(folder, "written"), _writing(folder), _draft_of(folder) as draft:
        known = stored_settings(folder)
        done = _fill(draft, add)
        Store(draft)  # Opening it moves what is left in its journal into tables.
        settings: dict[str, object] = {"prefixes": {**done.prefixes, **known.prefixes}}
        # Whoever loads leniently has accepted what that load loses.
        if losses := list(dict.fromkeys([*known.losses, *(() if lenient else done.losses)])):
            settings["losses"] = losses
        _commit(draft, folder, settings)
    return done


def _fill(draft: Path, add: Callable[[Store], Iterator[Loaded]]) -> Load:
    store = Store(draft)
    before = len(store)
    try:
        files = list(add(store))
    except ReasonerError as error:
        message = str(error)
    else:
        total = len(store)
        # Readers never compact. It rewrites every file, which a small addition is not worth.
        if total - before > before / 4:
            store.optimize()
        store.flush()
        prefixes = {name: iri for file in reversed(files) for name, iri in file.prefixes.items()}
        notes = [note for file in files for note in file.notes]
        return Load(total - before, total, prefixes, notes, [loss for file in files for loss in file.losses])
    # A store closes with its last reference, and the error's traceback had some.
    del store
    gc.collect()
    raise ReasonerError(message)


@contextmanager
def _reported(folder: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or " ".join(str(error).split())
        raise ReasonerError(f"{folder}: the store cannot be {verb}: {cause}") from None


def _locked(folder: Path) -> ReasonerError:
    return ReasonerError(
        f"{folder}: the store is locked by another program that writes to it, "
        "such as `ontopath load` or `oxigraph serve`; wait for it or stop it"
    )


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    """Takes RocksDB's own lock. Opening the store would too, but would delete files that readers use."""
    if folder.exists() and not folder.is_dir():
        raise ReasonerError(f"{folder}: a store is a folder, and this is a file")
    folder.mkdir(parents=True, exist_ok=True)
    names = {path.name for path in folder.iterdir()} - {"LOCK", "lost+found", ".DS_Store"}
    if names and names.isdisjoint({"CURRENT", DRAFT}):
        raise ReasonerError(f"{folder}: this folder is not a store and not empty; name a new one")
    with (folder / "LOCK").open("ab") as lock:
        try:
            if sys.platform == "win32":
                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise _locked(folder) from None
        yield


@contextmanager
def _draft_of(folder: Path) -> Iterator[Path]:
    draft = folder / DRAFT
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    try:
        if (folder / "CURRENT").exists():
            for file in [*_files(folder, _JOURNAL, _CATALOGUE), folder / "CURRENT"]:
                shutil.copyfile(file, draft / file.name)
            for table in _files(folder, _TABLE):
                try:
                    os.link(table, draft / table.name)
                except OSError:
                    shutil.copyfile(table, draft / table.name)
        else:
            for leftover in [*_files(folder, _TABLE, _CATALOGUE), folder / SETTINGS]:
                leftover.unlink(missing_ok=True)
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _commit(draft: Path, folder: Path, settings: Mapping[str, object]) -> None:
    """RocksDB numbers its files upwards, so no new one has the name of an old one that counts."""
    (draft / SETTINGS).write_text(json.dumps(settings, indent=1) + "\n", encoding="utf-8")
    needed = [*_files(draft, _TABLE, _CATALOGUE), draft / SETTINGS]
    for step in (needed, [draft / "CURRENT"]):
        for file in step:
            _sync(file)
            file.replace(folder / file.name)
        _sync(folder)
    names = {file.name for file in needed}
    with suppress(OSError), _without_readers(folder):
        for file in _files(folder, _TABLE, _JOURNAL, _CATALOGUE):
            if file.name not in names:
                file.unlink()


def _files(folder: Path, *kinds: re.Pattern[str]) -> list[Path]:
    return [file for file in folder.iterdir() if any(kind.fullmatch(file.name) for kind in kinds)]


def _sync(path: Path) -> None:
    if sys.platform != "win32":
        with _descriptor(path) as descriptor:
            os.fsync(descriptor)


@contextmanager
def _descriptor(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def _without_readers(folder: Path) -> Iterator[None]:
    """Raises OSError if there are any. They open files late, so the old ones then stay for a later load."""
    if sys.platform == "win32":
        yield
        return
    with _descriptor(folder) as descriptor:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield


def _announce_reader(folder: Path) -> None:
    """Keep loads from deleting files until this process ends, and refuse to read under another writer."""
    if sys.platform == "win32":
        return
    with suppress(OSError):  # Some file systems have no locks.
        fcntl.flock(_held_open(folder), fcntl.LOCK_SH)
    # Our own load has its draft, but for a moment at either end.
    for _ in range(10):
        try:
            with suppress(FileNotFoundError):
                os.lockf(_held_open(folder / "LOCK"), os.F_TEST, 0)
            return
        except (BlockingIOError, PermissionError):
            if (folder / DRAFT).exists() or not os.access(folder / "LOCK", os.R_OK):
                return
            time.sleep(0.02)
    raise _locked(folder)


def _held_open(path: Path) -> int:
    """Never closed: closing LOCK would release a lock that another part of this process has on it."""
    status = path.stat()
    key = (status.st_dev, status.st_ino)
    if key not in _held:
        _held[key] = os.open(path, os.O_RDONLY)
    return _held[key]
