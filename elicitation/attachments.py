"""The pictures and information sheets that a protocol's texts refer to.

A protocol holds their bytes, in base64. They are therefore frozen with its version, and travel
wherever it does: in backups, laptop files and protocol files.
"""

import base64
import hashlib
import io
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath

from elicitation.notices import InputError, Place, error

#: Of all of a protocol's files together. In base64 they then still fit in a protocol file.
MAX_TOTAL_BYTES = 6_000_000
MAX_UPLOAD_BYTES = 20_000_000
#: A picture's longer side is reduced to this, in pixels.
MAX_SIDE = 1400
_MAX_PIXELS = 60_000_000
_MAX_PNG_BYTES = 400_000
_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,59}\.(png|jpg|pdf)")
_CONTENT_TYPES = {"png": "image/png", "jpg": "image/jpeg", "pdf": "application/pdf"}
_PDF_START = b"%PDF-"


@dataclass(frozen=True)
class Attachment:
    """`size` is a picture's width and height in pixels, and None for a PDF."""

    name: str
    content: bytes
    digest: str
    size: tuple[int, int] | None

    @property
    def content_type(self) -> str:
        return _CONTENT_TYPES[self.name.rpartition(".")[2]]

    @property
    def address(self) -> str:
        """It changes with the content, so a browser fetches a picture only once."""
        return f"/files/{self.digest}/{self.name}"

    @property
    def encoded(self) -> str:
        return base64.b64encode(self.content).decode()


def decode_files(files: Mapping[str, str]) -> dict[str, Attachment]:
    """A protocol's `files`, by name. Raises ValueError, naming the file and the cure."""
    found = {}
    for name, encoded in files.items():
        try:
            content = base64.b64decode(encoded)
        except ValueError:
            raise ValueError(f"files > {name}: this is not base64; upload the file again") from None
        found[name] = _attachment(name, content)
    if (total := sum(len(each.content) for each in found.values())) > MAX_TOTAL_BYTES:
        raise ValueError(
            f"the pictures and sheets come to {total / 1e6:.1f} MB, and a protocol holds "
            f"{MAX_TOTAL_BYTES / 1e6:g} MB; remove one, or save it at a lower quality"
        )
    return found


def _attachment(name: str, content: bytes) -> Attachment:
    if not (named := _NAME.fullmatch(name)):
        raise ValueError(
            f"files > {name}: a name has small letters, digits, - and _, and ends in .png, .jpg "
            "or .pdf"
        )
    size = None if named[1] == "pdf" else _picture_size(content, named[1])
    if not (size or (named[1] == "pdf" and content.startswith(_PDF_START))):
        raise ValueError(f"files > {name}: this is not a {named[1]} file; upload the file again")
    return Attachment(name, content, hashlib.sha256(content).hexdigest(), size)


def _picture_size(content: bytes, ending: str) -> tuple[int, int] | None:
    from PIL import Image

    try:
        return Image.open(io.BytesIO(content), formats=["PNG" if ending == "png" else "JPEG"]).size
    except (OSError, ValueError, Image.DecompressionBombError):
        return None


def read_upload(name: str, content: bytes) -> Attachment:
    """A file as a protocol keeps it. Its content decides what it is, and not its name."""
    try:
        if len(content) > MAX_UPLOAD_BYTES:
            raise ValueError(f"this is over {MAX_UPLOAD_BYTES // 10**6} MB. Save a smaller copy.")
        if content.startswith(_PDF_START):
            _check_pdf(content)
            ending = "pdf"
        else:
            content, ending = _redrawn(content)
    except ValueError as problem:
        raise InputError(error("bad-attachment", str(problem), place=Place(name))) from None
    letters = unicodedata.normalize("NFKD", PurePath(name).stem).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall(r"[a-z0-9]+", letters.lower()))[:50]
    return _attachment(f"{stem or ('sheet' if ending == 'pdf' else 'picture')}.{ending}", content)


def _check_pdf(content: bytes) -> None:
    if b"%%EOF" not in content[-2048:]:
        raise ValueError("this PDF is cut short. Save it again, and upload the new copy.")
    # This catches only what is stated openly. A PDF is always served as a download, never shown.
    if re.search(rb"/(JavaScript|Launch)\b", content):
        raise ValueError("this PDF contains a script. Print it to a new PDF, and upload that.")


def _redrawn(content: bytes) -> tuple[bytes, str]:
    """Only the pixels are kept, so a photograph no longer tells where it was taken, or by whom."""
    from PIL import Image, ImageOps

    too_large = f"this has over {_MAX_PIXELS // 10**6} million pixels. Save a smaller copy."
    try:
        opened = Image.open(io.BytesIO(content), formats=["PNG", "JPEG", "GIF", "WEBP"])
        if opened.width * opened.height > _MAX_PIXELS:
            raise Image.DecompressionBombError
        upright = ImageOps.exif_transpose(opened)
        if upright.mode.startswith("I"):  # Greys of 16 bits would otherwise all turn white.
            upright = upright.point(lambda grey: grey / 257)
        picture = upright.convert("RGBA")
    except Image.DecompressionBombError:
        raise ValueError(too_large) from None
    except (OSError, ValueError, SyntaxError):
        raise ValueError(
            "this is damaged, or is not a picture (PNG, JPEG, GIF or WebP) or a PDF. Save a Word "
            "document as PDF, and a drawing as PNG."
        ) from None
    picture.thumbnail((MAX_SIDE, MAX_SIDE))
    on_white = Image.new("RGB", picture.size, "white")
    on_white.paste(picture, mask=picture)
    if opened.format in ("PNG", "GIF", "WEBP"):
        on_white.save(png := io.BytesIO(), "PNG")
        if png.tell() <= _MAX_PNG_BYTES:
            return png.getvalue(), "png"
    on_white.save(jpeg := io.BytesIO(), "JPEG", quality=85)
    return jpeg.getvalue(), "jpg"
