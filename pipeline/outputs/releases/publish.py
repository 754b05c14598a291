"""Copying a store's releases to where the analysts read them.

releases/NAME/   each release as it is in the store; its manifest arrives last
latest/          the latest release's files, at addresses that never change
latest.json      names the latest release; replaced once all of that is there
"""

import json
from collections.abc import Mapping

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.outputs.export import REPORT_FILE
from valuefactor.pipeline.outputs.releases import shelf
from valuefactor.pipeline.outputs.releases.shelf import MANIFEST_FILE, Release
from valuefactor.pipeline.outputs.releases.targets import Target
from valuefactor.pipeline.progress import Progress, silent
from valuefactor.pipeline.store.store import Store

POINTER_FILE = "latest.json"


def publish(store: Store, target: Target, progress: Progress = silent) -> int:
    """Write what the target lacks, and return the number of files. Needs the writer's lock."""
    latest = shelf.find_release(store)
    try:
        _check_not_ahead(target, latest)
        due = [r for r in shelf.releases_of(store) if not _is_published(target, r) or r == latest]
        progress(f"Publishing to {target.address}")
        count = sum(_copy(target, f"releases/{r.name}/", _contents(r)) for r in due)
        return count + _make_latest(target, latest)
    except OSError as error:
        raise ValueFactorError(
            f"Release {latest.name} could not be published to {target.address}: {error}\n"
            f"{target.remedy} Then run `valuefactor release publish`, or wait for the next refresh."
        ) from None


def _make_latest(target: Target, release: Release) -> int:
    contents = _contents(release)
    if REPORT_FILE not in contents and target.read(f"latest/{REPORT_FILE}") is not None:
        target.remove(f"latest/{REPORT_FILE}")  # it would show an earlier release's figures
    pointer = {"release": release.name, "path": f"releases/{release.name}"}
    count = _copy(target, "latest/", contents)
    return count + _copy(target, "", {POINTER_FILE: json.dumps(pointer).encode()})


def _contents(release: Release) -> dict[str, bytes]:
    return {**release.files(), MANIFEST_FILE: release.manifest_bytes}


def _copy(target: Target, folder: str, files: Mapping[str, bytes]) -> int:
    """Write, in order, the files that are not there already, and read each back."""
    count = 0
    for name, content in files.items():
        if target.read(folder + name) != content:
            target.write(folder + name, content)
            if target.read(folder + name) != content:
                raise OSError(f"{folder}{name} was read back with other content")
            count += 1
    return count


def _is_published(target: Target, release: Release) -> bool:
    manifest = target.read(f"releases/{release.name}/{MANIFEST_FILE}")
    if manifest not in (None, release.manifest_bytes):
        raise _taken(target, f"a different release named {release.name}")
    return manifest is not None


def _check_not_ahead(target: Target, latest: Release) -> None:
    if (pointer := target.read(POINTER_FILE)) is None:
        return
    try:
        name = json.loads(pointer)["release"]
        is_ahead = shelf.position(name) > shelf.position(latest.name)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise _taken(target, f"a {POINTER_FILE} that valuefactor did not write") from None
    if is_ahead:
        raise _taken(target, f"release {name}, which is newer than this store's {latest.name}")


def _taken(target: Target, what: str) -> ValueFactorError:
    return ValueFactorError(
        f"Nothing was published: {target.address} holds {what}.\n"
        "Give each store an address of its own, or move that out of the way."
    )
