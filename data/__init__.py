"""The bundled cases: small ones to start from, and the Gansu year with the script that made it."""

from pathlib import Path

EXAMPLE = Path(__file__).resolve().parent / "gansu-2020"
STARTER = EXAMPLE.with_name("starter")
STARTER_GROUP = EXAMPLE.with_name("starter-group")
