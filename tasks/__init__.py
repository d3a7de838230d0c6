"""The stages of a study, each a short Prefect task. The subpackages do the reading and writing."""
