"""Many recordings, one table."""

from .jobs import Job, name_sources
from .running import TABLE, run_batch

__all__ = ["TABLE", "Job", "name_sources", "run_batch"]
