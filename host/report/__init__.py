"""``report.html``: one page that holds a recording and all that was found in it."""

from .rhythm import rhythm_figures
from .writing import REPORT, write_report

__all__ = ["REPORT", "rhythm_figures", "write_report"]
