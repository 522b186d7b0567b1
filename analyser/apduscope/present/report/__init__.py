"""The post-mortem (docs/reference/report.md).

Both renderers run the trace, so its `info` and `verdict` are ready afterwards.
"""

from apduscope.present.report.html import render_html
from apduscope.present.report.links import finding_link
from apduscope.present.report.markdown import render_markdown

__all__ = ["finding_link", "render_html", "render_markdown"]
