"""The bundled example, and the script that makes it."""
