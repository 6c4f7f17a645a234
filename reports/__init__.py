"""What people read: comparisons, pages and the published report (docs/reports.md)."""

from typing import TYPE_CHECKING

from omapd.lazy import lazy_exports, refuse_name_clash

if TYPE_CHECKING:
    from reports.comparison import compare
    from reports.entries import Comparison
    from reports.pages import Report
    from reports.publishing import publish
    from reports.report_writer import write_report

refuse_name_clash(__name__)

__all__ = ["Comparison", "Report", "compare", "publish", "write_report"]

__getattr__ = lazy_exports(
    __name__,
    {
        "Comparison": "entries",
        "Report": "pages",
        "compare": "comparison",
        "publish": "publishing",
        "write_report": "report_writer",
    },
)
