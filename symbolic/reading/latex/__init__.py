"""Reading LaTeX.

`lexer` cuts the text, `names` and `markup` settle TeX's habits, Lark parses, and `builder` gives the tree its meaning.
"""

from symbolic.reading.latex.builder import read_latex, read_latex_condition
from symbolic.reading.latex.names import latex_name

__all__ = ["latex_name", "read_latex", "read_latex_condition"]
