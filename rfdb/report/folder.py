"""The site's folder: which files are rfdb's, and which of them are stale."""

import json
import re
from collections.abc import Callable
from pathlib import Path

from rfdb.catalog.state import fingerprint
from rfdb.errors import RfdbError

MANIFEST = ".rfdb-site"
_OWN_NAME = re.compile(r"((stations|assets)/)?\w[\w.-]*")


def station_page(name: str) -> str:
    """A path that is safe and distinct on every file system, whatever the station's name."""
    if re.fullmatch(r"[A-Z0-9]{1,2}\.[A-Z0-9]{1,12}", name):
        return f"stations/{name}.html"
    return f"stations/{re.sub(r'[^A-Za-z0-9]', '_', name)[:30]}-{fingerprint(name)[:8]}.html"


class SiteFolder:
    """The manifest lists the files that rfdb wrote, each with the fingerprint of its content."""

    def __init__(self, path: Path) -> None:
        self.path, self.n_written = path, 0
        manifest = path / MANIFEST
        if not manifest.exists() and (path / "index.html").exists():
            raise RfdbError(f"{path} holds a site that is not rfdb's: give --site another folder.")
        try:
            self._saved: dict[str, str] = dict(json.loads(manifest.read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            self._saved = {}
            self._replace(MANIFEST, b"{}")
        self._versions = dict(self._saved)

    def write(self, name: str, version: str, make: Callable[[], bytes]) -> None:
        """Make and write a file, unless this version of it is there."""
        path = self.path / name
        if self._versions.get(name) == version and path.exists():
            return
        content = make()
        if not path.exists() or path.read_bytes() != content:
            self._replace(name, content)
            self.n_written += name.endswith(".html")
        self._versions[name] = version

    def close(self, wanted: set[str]) -> None:
        """Remove rfdb's own files that are no longer wanted, and save the manifest."""
        for name in self._versions.keys() - wanted:
            del self._versions[name]
            if _OWN_NAME.fullmatch(name):
                (self.path / name).unlink(missing_ok=True)
        if self._versions != self._saved:
            self._replace(MANIFEST, json.dumps(self._versions, sort_keys=True).encode())

    def _replace(self, name: str, content: bytes) -> None:
        """In one step, so that a killed build leaves no half-written page."""
        path, partial = self.path / name, self.path / ".rfdb-partial"
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
