"""The catalog: what was read, and which files hold it. Replacing it commits a change."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.store.datasets import DATASETS
from valuefactor.pipeline.store.files import write_atomically

CATALOG_FILE = "valuefactor-store.json"
FORMAT_VERSION = 1


@dataclass(frozen=True, order=True)
class Partition:
    dataset: str
    source: str
    place: str
    year: int  # in market time

    @property
    def name(self) -> str:
        return f"{self.dataset}/{self.source}/{self.place}/{self.year}"

    def file(self, digest: str) -> str:
        place = f"{DATASETS[self.dataset].place}={self.place}"
        return f"tidy/{self.dataset}/source={self.source}/{place}/year={self.year}/{digest}.parquet"

    @staticmethod
    def named(name: str) -> "Partition":
        dataset, source, place, year = name.split("/")
        return Partition(dataset, source, place, int(year))


@dataclass(frozen=True)
class Reading:
    """One original as it was read. Replaying the readings in order rebuilds the tidy data."""

    sha256: str
    origin: str  # a path, or an address without secrets
    read_at: str  # ISO 8601, UTC
    hints: dict[str, str]  # the flags that the parser needed
    terms: str = ""  # the licence, where the original states its own
    partitions: list[str] = field(default_factory=list)


@dataclass
class Catalog:
    synthetic: bool
    readings: list[Reading] = field(default_factory=list)
    digests: dict[Partition, str] = field(default_factory=dict)  # names each partition's file

    def save(self, root: Path) -> None:
        content = {
            "format_version": FORMAT_VERSION,
            "synthetic": self.synthetic,
            "readings": [asdict(reading) for reading in self.readings],
            "partitions": {partition.name: digest for partition, digest in self.digests.items()},
        }
        write_atomically(root / CATALOG_FILE, json.dumps(content, indent=1).encode())

    @staticmethod
    def load(root: Path) -> "Catalog":
        path = root / CATALOG_FILE
        if not path.is_file():
            raise ValueFactorError(
                f"There is no store at {root}.\n"
                "Make one with `valuefactor run` or `valuefactor demo`, or name yours with --store."
            )
        try:
            content = json.loads(path.read_bytes())
            if content["format_version"] != FORMAT_VERSION:
                raise ValueFactorError(
                    f"The store at {root} has format version {content['format_version']}, and "
                    f"this valuefactor reads version {FORMAT_VERSION}. Upgrade valuefactor."
                )
            return Catalog(
                content["synthetic"],
                [Reading(**reading) for reading in content["readings"]],
                {Partition.named(name): digest for name, digest in content["partitions"].items()},
            )
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ValueFactorError(
                f"{path} is damaged ({error}).\nRestore it from a backup, or read the inputs "
                f"into a new store; copies of them are in {root / 'originals'}."
            ) from None
