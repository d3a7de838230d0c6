"""All that touches Prefect's server."""
