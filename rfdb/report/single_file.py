"""A whole site as one HTML file, in which each script and style stands once."""

import json
from pathlib import Path

from rfdb.report.folder import MANIFEST
from rfdb.resources import resource_path


def pack_site(folder: Path, destination: Path) -> None:
    names = json.loads((folder / MANIFEST).read_bytes())
    files = {name: (folder / name).read_text(encoding="utf-8") for name in sorted(names)}
    shell = (resource_path("templates") / "single_file.html").read_text(encoding="utf-8")
    packed = (
        json.dumps(files, ensure_ascii=False).replace("</", "<\\/").replace("<!--", "\\u003c!--")
    )
    destination.write_text(shell.replace("FILES", packed), encoding="utf-8")
