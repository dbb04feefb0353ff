"""Small files to attach, and a protocol with what an ethics board expects."""

import io
from pathlib import Path

from PIL import Image

from elicitation.protocols import load_protocol

PDF = b"%PDF-1.4\n1 0 obj << /Type /Catalog >> endobj\ntrailer << /Root 1 0 R >>\n%%EOF\n"


def picture(kind="PNG", size=(60, 40), colour="teal", **options):
    Image.new("RGB", size, colour).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def ethics_protocol():
    """It has consent boxes, and questions that depend on earlier answers."""
    return load_protocol(Path(__file__).with_name("ethics.toml"))
