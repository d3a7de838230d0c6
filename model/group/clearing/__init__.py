"""The clearing between provinces, on plain arrays. It knows nothing of cases and schedules."""
