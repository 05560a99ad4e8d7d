"""Sphinx's settings for the manual's site. ``make docs`` builds it."""

from importlib.metadata import version as _installed_version

project = html_title = "beatwarp"
release = _installed_version("beatwarp")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "tools.reference"]
myst_heading_anchors = 3
smartquotes = False  # it would turn the hyphens of an option into a dash
autodoc_typehints = "none"
autodoc_default_options = {"exclude-members": "set_score_request"}  # scikit-learn adds it
autodoc_member_order = "bysource"
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_show_copyright = html_copy_source = False
