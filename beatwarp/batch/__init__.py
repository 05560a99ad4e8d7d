"""Many recordings, one table."""

from beatwarp.batch.jobs import Job as Job, name_sources as name_sources
from beatwarp.batch.running import TABLE as TABLE, run_batch as run_batch

__all__: list[str] = []
