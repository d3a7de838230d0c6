"""The bundled example, and the seeded script that makes it."""

from pathlib import Path

EXAMPLE = Path(__file__).resolve().parent / "gansu-2020"
