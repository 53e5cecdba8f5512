"""Sphinx's settings for the manual. `make docs` builds it, with the package `neuro` and the program on the paths."""

import os
import sys
from pathlib import Path

from sphinx.application import Sphinx

import neuro
from neuro.lexer import NeuroLexer

sys.path.insert(0, str(Path(__file__).parent))

project = "neuro"
release = neuro.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "_site.generated",
    "_site.mathml",
    "_site.notebooks",
]
exclude_patterns = ["_site", "**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3

nb_execution_mode = "force"
# `make docs NOTEBOOKS="one-cell network"` runs only those.
_notebooks = {path.stem for path in Path(__file__).parent.glob("tutorials/*.ipynb")}
_chosen = set(os.environ.get("NOTEBOOKS", "").split()) or _notebooks
if _chosen - _notebooks:
    raise ValueError(f"docs/tutorials has no notebook named {' or '.join(sorted(_chosen - _notebooks))}")
nb_execution_excludepatterns = [f"{name}.ipynb" for name in _notebooks - _chosen]
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 600
nb_merge_streams = True
nb_output_stderr = "error"

# In docstrings, `name` means code, as it does in Markdown.
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
# Arguments and attributes are plain lists, so that one line of a docstring can describe several names.
napoleon_use_ivar = True
napoleon_use_keyword = False
napoleon_use_param = False

html_theme = "furo"
html_title = f"neuro {release}"
html_static_path = ["_site/static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_math_renderer = "mathml"
smartquotes = False
# The copy button leaves out prompts and output.
copybutton_exclude = ".linenos, .gp, .go"


def setup(app: Sphinx) -> None:
    # An installed package announces its lexer to Pygments, but the debug build is not installed.
    app.add_lexer("neuro", NeuroLexer)
