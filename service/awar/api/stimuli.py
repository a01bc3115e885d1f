"""Pictures of the stimuli, from their folder alone."""

import os
from pathlib import Path
from urllib.parse import quote

from awar.errors import InputError

MEDIA_TYPES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".gif": "image/gif",
    ".webp": "image/webp",
    ".bmp": "image/bmp",
    ".svg": "image/svg+xml",
}
# An SVG opened in a tab of its own could otherwise run script as the console.
POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'"


class Stimuli:
    def __init__(self, folder: Path | None) -> None:
        if folder and not folder.is_dir():
            raise InputError(f"{folder} is not a folder.", "Give --stimuli a folder of pictures.")
        self._folder = folder.resolve() if folder else None
        self._pictures: dict[str, Path] = {}
        self._listed_at: int | None = None

    def find(self, marker: str) -> Path | None:
        """The picture named like the marker, or like its last part if the marker is a path."""
        pictures = self._listing()
        name = marker.replace("\\", "/").rpartition("/")[2]
        path = pictures.get(name) or pictures.get(name.casefold())
        return path if path and path.resolve().parent == self._folder and path.is_file() else None

    def address(self, marker: str) -> str | None:
        return f"/api/v1/stimulus?marker={quote(marker, safe='')}" if self.find(marker) else None

    def _listing(self) -> dict[str, Path]:
        """Markers are looked up in the listing, and so never become part of a path."""
        if self._folder and os.access(self._folder, os.R_OK):
            changed_at = self._folder.stat().st_mtime_ns
            if changed_at != self._listed_at:
                paths = [
                    p for p in sorted(self._folder.iterdir()) if p.suffix.lower() in MEDIA_TYPES
                ]
                exact = {name: path for path in paths for name in (path.stem, path.name)}
                folded = {name.casefold(): path for name, path in exact.items()}
                self._pictures, self._listed_at = folded | exact, changed_at
        return self._pictures
