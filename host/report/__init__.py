"""``report.html``: one page that holds a recording and all that was found in it."""

from .rhythm import rhythm_figures as rhythm_figures
from .writing import REPORT as REPORT, write_report

__all__ = ["write_report"]
