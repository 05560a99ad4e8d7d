"""``report.html``: one page that holds a recording and all that was found in it."""

from beatwarp.report.writing import REPORT as REPORT, write_report

__all__ = ["write_report"]
