"""A Sphinx extension that lets the reader do the exercises in the browser, with Pyodide.

It puts an empty marker behind each cell that can come alive. ``static/exercises.js`` fills the
markers, so a page without its script, or a site without the runtime, reads as it would anyway.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sphinx.application import Sphinx


def setup(app: "Sphinx") -> dict[str, bool]:
    """Register the extension. Serving a built site imports this package, but needs no Sphinx."""
    from website.exercises import pages

    app.connect("builder-inited", pages.install)
    app.connect("doctree-resolved", pages.mark)
    return {"parallel_read_safe": True}
