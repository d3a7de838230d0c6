"""What a run gives back: result tables, files, the report and the summary."""
