"""Sphinx's settings. `tox -e docs` builds the manual into build/manual."""

import re

import fastilp

project = "fastilp"
release = fastilp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 4
highlight_language = "python"

add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say in words what each argument may be
napoleon_attr_annotations = False
napoleon_use_ivar = True
napoleon_use_param = False  # which would take "lower, upper" for a type and a name


def add_sidebar(app, name, source):
    """Make the sidebar from the index's own tables, so that the pages are listed only once."""
    if name != "index":
        return
    for title, text in re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", source[0]):
        pages = "\n".join(re.findall(r"(?m)^\| \[.*?\]\(([\w/-]+)\.\w+\)", text))
        if pages:
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{pages}\n```\n"


def setup(app):
    app.connect("source-read", add_sidebar)
