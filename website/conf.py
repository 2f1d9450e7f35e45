"""Sphinx's settings. `website.build` passes the language as a tag."""

chinese = "zh" in globals()["tags"]

project = "mrfjsp"
language = "zh_CN" if chinese else "en"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "website.offline",
    "website.figures",
    "website.downloads",
    "website.exercises",
]
suppress_warnings = ["toc.not_included"]  # tables and source files are reached by links only

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
nb_execution_mode = "off"
nb_merge_streams = True
nb_code_prompt_show = "显示代码" if chinese else "Show the code"
nb_code_prompt_hide = "收起代码" if chinese else "Hide the code"

default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
napoleon_use_ivar = True
toc_object_entries = False

html_theme = "sphinx_book_theme"
html_title = "多工艺路线车间调度" if chinese else "Scheduling with alternative routes"
html_math_renderer = "mathml"
html_search_language = "mixed"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_js_files = ["site.js"]
html_sourcelink_suffix = ""
html_use_index = html_domain_indices = False
templates_path = ["templates"]
html_context = {"chinese": chinese, "default_mode": "auto"}
html_theme_options = {
    "article_header_end": ["language-switch.html", "article-header-buttons.html"],
    "footer_content_items": [],
    "navbar_persistent": [],
    "use_fullscreen_button": False,
}
