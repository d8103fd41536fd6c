"""The many ways in which authors type one thing, brought to the one that the grammar reads. Lines stay in place."""

import html
import re
from collections.abc import Callable, Iterator

from symbolic.reading.latex.lexer import is_command
from symbolic.reading.source import MAX_LENGTH

SUBSET = "set"  # The size of a set of indices is called n_set….

_END = r"(?![A-Za-z])"
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_SCRIPT = rf"(?:{_GROUP}|\\[A-Za-z]+|\w)"
_GAP = r"(?:\\[,;:! ]|~|\s)"
_DOTS = r"(?:\\(?:[lc]?dots[bcm]?)(?![A-Za-z])|\.\.\.+|…|⋯)"
_FONT = r"\\(?:math(?:bb|cal|rm|sf|bf|it|scr)|operatorname|text(?:rm|bf|sf|it|normal)?|mbox)"
_OPENS = rf"(?={_GAP}*(?:\\left|\\[bB]igg?l?)?\s*(?:[(\[]|\\\{{))"
_LETTER = r"(?:\\[A-Za-z]+|(?<![A-Za-z\\])[A-Za-z])"
_NAME = rf"(?:(?!\\q?quad)\\[A-Za-z]+|[A-Za-z])(?:_{_SCRIPT})?"
_BOLD = r"\\(?:mathbf|boldsymbol|bm)\s*(?:\{\s*\\?\w+\s*\}|\\?\w+)"
_VECTOR = rf"(?:{_BOLD}|\\beta|(?<![A-Za-z\\])[xXzZ])(?:_{_SCRIPT})?"
_TOP = r"(?:\\top|\\intercal|\\prime|T|\\math(?:sf|rm)\{T\})"
_TAKE_TWO = "frac dfrac tfrac cfrac nicefrac binom dbinom tbinom stackrel overset underset"
_TAKE_ONE = (
    "_ ^ sqrt bar overline widebar hat widehat tilde widetilde underbrace overbrace boxed operatorname boldsymbol"
    " bm mbox"
)
_TAKING = dict.fromkeys(_TAKE_TWO.split(), 2) | dict.fromkeys(_TAKE_ONE.split(), 1)
_MOST_ELLIPSES = 10
_BARE_FUNCTIONS = ("exp", "log", "ln")


def _each_bounded(found: re.Match[str]) -> str:
    """a, b > 0 as a > 0, b > 0."""
    names = [name for name in re.split(r"(?<!\\),", found[1]) if name.strip()]
    return ", ".join(f" {name} {found[3]}" for name in (*names, found[2]))


def _inner_product(found: re.Match[str]) -> str:
    """A linear predictor such as xᵢᵀβ is one number, unless it is differentiated."""
    parts = [re.sub(r"\\(?:mathbf|boldsymbol|bm)|[\\{}\s]", "", part).partition("_") for part in found.groups()]
    if "beta" not in (parts[0][0], parts[1][0]) or "\\partial" in found.string:
        return found[0]
    index = "".join(part[2] for part in parts)
    return rf"\mathrm{{{''.join(sorted(part[0] for part in parts))}}}" + f"_{{{index}}}" * bool(index)


Rule = tuple[str, str | Callable[[re.Match[str]], str]]
_RULES: list[Rule] = [
    (r"\\(?:label|tag\*?|vspace\*?)\s*" + _GROUP + r"|\(\\#[\w:.-]+\)|\\(?:nonumber|notag|qedhere|pause)" + _END, " "),
    (r"\\(?:displaystyle|textstyle|[sS]mall|[lL]arge|LARGE|[hH]uge|normalsize|footnotesize|scriptsize)" + _END, " "),
    (r"\\(?:mathop|mathrel|mathbin|ensuremath|lefteqn|limits|nolimits|it|bf|sf|cal|hfill|rule)" + _END + r"|\\/", " "),
    (r"\\(?:thinspace|space|enspace|medspace)" + _END + r"|\\>", r"\\,"),
    (r"\\(?:newline|cr)" + _END, r"\\\\"),
    (r"\\given" + _END, "|"),
    (r"\\(?:d|ud|diff|dif|rmd)" + _END, r"\\mathrm{d}"),
    (r"\\d(t|u|s|x|y|tau)" + _END, lambda found: " d" + "\\" * (len(found[1]) > 1) + found[1]),
    (r"\\(Sigma|Pi)(?=\s*_\s*\{\s*\w\s*=)", lambda found: r"\sum" if found[1] == "Sigma" else r"\prod"),
    (r"\\mathscr\s*\{?\s*([A-Z])\s*\}?", r"\\mathrm{\1scr}"),
    (r"(?:\\left)?\(\s*(\\partial\s*\\?\w+(?:_\{?\w\}?)?)\s*(?:\\right)?\)(?=\^)", r"\1"),
    (rf"(?<=[;,|(])\s*([a-zA-Z])_\{{?1\}}?\s*,(?:\s*\1_\{{?2\}}?\s*,)?\s*{_DOTS}\s*,?\s*\1_\{{?[nN]\}}?", r" \1"),
    (r"(?s)\A([^~]*=[^=]*?)\\sim(?![A-Za-z])[^=]*\Z", r"\1"),
    (r"\\(?:ee?|rme|me)" + _END, " e"),
    (
        r"(?<=[\d}])\s*(?:\\[,; ]\s*)?\\(?:text|mbox|mathrm)\s*\{\s*(?:(?:hour|minute|second|day|week|month|year"
        r"|cycle|heure|jour|an|hr)s?|h)\s*\}",
        " ",
    ),
    (rf"({_VECTOR})\s*(?:\^\s*(?:{_TOP}|\{{\s*{_TOP}\s*\}})|')\s*({_VECTOR})", _inner_product),
    (r"\\int\s*_\s*\{?\s*\\math(?:bb\s*\{R\}|cal\s*\{X\})\s*\}(?!\s*\^)", r"\\int_{-\\infty}^{\\infty}"),
    (r"\\colon" + _END, ":"),
    (r"\^\{\s*\[\d+\]\s*\}", " "),
    (r"&(?:lt|gt|amp);", lambda found: html.unescape(found[0])),
    (r"\\(?=[_*])", ""),
    (r"\\hspace\*?\s*" + _GROUP + r"|(?:(?<!\\)\\[;: ]\s*|~\s*){2,}|(?:\\,\s*){3,}", r" \\quad "),
    (r"\\(?:text)?color\s*\{[^{}]*\}", " "),
    (r"\{\s*\\rm\s*([A-Za-z]+)\s*\}", r"\\mathrm{\1}"),
    (
        rf"(?:{_FONT}\s*\{{\s*(?:Pr?|Prob|pr)\s*\}}|\\mathbb\s*P|\\(?:Pr|PP?|[pP]rob){_END}|\b(?:Pr|pr|Prob)){_OPENS}",
        " P",
    ),
    (rf"(?:{_FONT}\s*\{{\s*E\s*\}}|\\mathbb\s*E|\\EE?{_END})", " E"),
    (
        rf"(?:{_FONT}\s*\{{\s*(?:[vV]ar|V|VAR)\s*\}}|\\[vV]ar{_END}|\b(?:var|VAR)|\bV(?=[(\[][XYT][)\]])){_OPENS}",
        " Var",
    ),
    (rf"(?:{_FONT}\s*\{{\s*[cC]ov\s*\}}|\\[cC]ov{_END}|\bcov){_OPENS}", " Cov"),
    (rf"\bE{_GAP}*([A-Z](?:_\w)?(?:\^\d)?)(?![\w(^])", r"E[\1]"),
    (rf"_\s*\{{?{_FONT}\s*\{{([A-Z])\}}", lambda found: found[0][: found[0].index("\\")] + f" {found[1]}"),
    (r"\\cap" + _END + r"|\\(?:text|mbox)\s*\{\s*(?:and|et)\s*\}(?=[^=()]*[<>][^=()]*\))", ","),
    (rf"(?:{_FONT}\s*\{{\s*[vV]ar\s*\}}|\bVar){_GAP}*([A-Z])(?![\w(^])", r" Var(\1)"),
    (r"\\left\s*\|((?:(?!\\left|\\right).)*)\\right\s*\.", r"|\1"),
    (
        r"(?s)\\left\s*\\\{\s*\\begin\{(matrix|aligned)\}(.*?)\\end\{\1\}\s*\\right\s*\.",
        r"\\begin{cases}\2\\end{cases}",
    ),
    (r"(?<![\w\\}])([A-Za-z](?:_\w)?)\s*\\(?:land|wedge)\s+([a-zA-Z](?:_\w)?|\d+)(?![\w(])", r"\\min(\1, \2)"),
    (r"(?<=[A-Za-z)}])(?<!\\right)(?<!\\left)\.(?=[A-Za-z(]|\\(?:frac|left|ln|log|exp|lambda))", r" \\cdot "),
    (r"(?<=[;,|(])(\s*)\(([^()]*,[^()]*)\)(?=\s*[;,)]|\s*\\[bB]igg?r)", r"\1\2"),
    (r"\\(?:Delta|triangle)\s*\{?\s*([txT])(?![A-Za-z_])(?:(?<=\{.)\})?", r"\\Delta \1"),
    (
        r"(?s)\A.*\\lim.*?(\\delta\s*t|(?<![A-Za-z])dt)\s*\\(?:to|rightarrow|downarrow).*",
        lambda found: "=".join(
            side.replace(found[1], r" \Delta t ") if "\\lim" in side else side for side in found[0].split("=")
        ),
    ),
    (
        rf"(?:(?<=quad)|(?<=[,;])|\A)((?:{_GAP}*{_NAME}{_GAP}*,)+){_GAP}*({_NAME})\s*((?:>|\\geq?)\s*0)(?![\d.]\d)",
        _each_bounded,
    ),
    (r"(?<=[=\s])([1-9]\d{0,2}(?:,\d{3})+)(?=(?:\.\d+)?[\s.,]*(?:=|\Z|\\\\))", lambda found: found[1].replace(",", "")),
    (r"\\(?:big|Big|bigg|Bigg|middle)m?\s*(?:\||\\vert)(?!\s*[_^])", "|"),
    (r"\\exp\s*\^", "e^"),
    (r"(?<![A-Za-z\\])(?<!rm\{)(?<!xt\{)(MT[TB][FR]|MRL|HR|SE|AIC|BIC|MSE|const(?:ant)?)(?![A-Za-z])", r"\\mathrm{\1}"),
    (r"\A(\s*)([A-Z]{3,5})(?=\s*[=(_])", r"\1\\mathrm{\2}"),
    (r"(?<![\d,.(])([1-9]\d{0,2})((?:(?:,|\{,\})000)+)(?!\d)", lambda found: re.sub(r"\D", "", found[0])),
    (r"\\Phi\^\{\s*-\s*1\s*\}", r"\\mathrm{Phiinverse}"),
    (r"([FS](?:_\w|_\{\w+\})?)\^\{\s*-\s*1\s*\}", r"\\mathrm{\1inverse}"),
    (r"\\mathrm\{([FS])(_\w|_\{\w+\})inverse\}", r"\\mathrm{\1inverse}\2"),
    (
        rf"({_LETTER})\s*=\s*([01])\s*,(?:\s*\d\s*,)*\s*{_DOTS}(?:\s*,?\s*[a-zA-Z](?:\s*-\s*1)?\b)?",
        r"\1 \\in N_\2",
    ),
    (r"\\in N_1", r"\\in N^*"),
    (r"(?<=quad)\s*\((\s*\w\s*\\in N\S{2}\s*)\)", r" \1"),
    (
        rf"(?<=[^\s,;&=<>(])\s*(?:\\[,;: ]|~)\s*(?=(?:0\s*(?:<|\\leq?)\s*[txy]|[txy]\s*(?:>|\\geq?)\s*0){_END})",
        r" \\quad ",
    ),
    (r"\\\\(?=\s*\\end\{(?:aligned|split|array)\})", " "),
    # An array that only lays out equations is as good as an aligned display.
    (r"(?s)\A(\s*)\\begin\{array\}\s*\{[^{}]*\}((?:(?!\\begin\{array\}).)*=.*)\\end\{array\}[\s.,]*\Z", r"\1\2"),
]
_BEFORE = r"(?:\{\s*\}|\\[,; ]|(?<![\w})\]]))\s*_"  # A subscript on the left.
_ACTUARIAL: list[Rule] = [
    (rf"({_BEFORE}\{{[^{{}}|]+\|)\s*(?=\}}\s*q)", r"\g<1>1"),
    (
        rf"{_BEFORE}\{{([^{{}}|]+)\|([^{{}}]+)\}}\s*q\s*_({_SCRIPT})",
        r" (\\mathrm{tpx}(\1, \3) - \\mathrm{tpx}(\1 + \2, \3))",
    ),
    (
        r"(?:\\(?:overset|stackrel)\s*\{\s*\\circ\s*\}|\\mathring)\s*\{?e\}?_(?:(\w)|\{([\w+]+)\})",
        r"\\mathrm{ecomplete}(\1\2)",
    ),
    (r"E\s*[(\[]\s*T_x\s*[)\]]", r"\\mathrm{ecomplete}(x)"),
    (rf"{_BEFORE}({_SCRIPT})\s*([pq])\s*_({_SCRIPT})", r" \\mathrm{t\2x}(\1, \3)"),
    (rf"(?<![A-Za-z\\])([pq])_({_SCRIPT})", r" \\mathrm{t\1x}(1, \2)"),
    (r"P\s*[(\[]\s*T_x\s*>\s*([^()\[\]<>|]+)[)\]]", r"\\mathrm{tpx}(\1, x)"),
    (r"P\s*[(\[]\s*T_x\s*\\leq?\s*([^()\[\]<>|]+)[)\]]", r"\\mathrm{tqx}(\1, x)"),
    (rf"\\mu_({_SCRIPT})(?!\s*\()", r"\\mu(\1)"),
]
_LEFT_SCRIPT = re.compile(rf"{_BEFORE}{_SCRIPT}\s*\{{?[pq]\}}?_")
_ELLIPSIS = re.compile(rf"(\+|\\times|\\cdot(?!s)|)\s*{_DOTS}\s*\1")


def respelled(text: str, is_actuarial: bool = False) -> str:
    if len(text) > MAX_LENGTH:
        return text
    text = re.sub(rf"\\(PP?|Pr|Prob|EE?|V|[vV]ar)\s*({_GROUP})", _with_brackets, text)
    text = re.sub(r"\{(\s*\\(?:Pr?|E|mathbb\s*\{[PE]\})\s*)\}", r" \1 ", text)
    for pattern, new in _RULES:
        text = _replaced(pattern, new, text)
    text = _without_idle_braces(text)
    for pattern, new in _ACTUARIAL if is_actuarial else ():
        text = _replaced(pattern, new, text)
    return _with_ranges(_with_sums(text))


def _with_brackets(found: re.Match[str]) -> str:
    r"""\E{X}, where the macro is defined in a file that is not at hand."""
    return f"\\{'Var' if found[1] == 'V' else found[1]}({found[2][1:-1]})"


def is_actuarial(text: str) -> bool:
    return bool(_LEFT_SCRIPT.search(text))


def other_spellings(text: str) -> Iterator[tuple[str, str]]:
    """What else one side may have been meant as, each with its description."""
    sums = rf"\\(?:sum|prod)(?:\s*[_^]\s*{_SCRIPT})+"
    for why, sign in (("the sum reaches further", sums), ("all after the stroke is below it", "/")):
        for found in re.finditer(sign, text):
            end = _end_of_bracket(text, found.end())
            yield why, f"{text[: found.end()]}({text[found.end() : end]}){text[end:]}"
    if re.search(r"\\log(?!_)", text):
        yield "log is to base 10", re.sub(r"\\log(?![_A-Za-z])", r"\\log_{10}", text)
    power = rf"(\\(?:ln|log|exp))\s*((?:\\left)?\((?:[^()]|\([^()]*\))*\))\s*\^\s*({_SCRIPT})"
    if re.search(power, text):
        yield "the power is inside the function", re.sub(power, r"\1(\2^\3)", text)


def _end_of_bracket(text: str, start: int) -> int:
    depth = 0
    for found in re.compile(r"\\right|\\?[)\]}]|[(\[{]").finditer(text, start):
        if not depth and found[0][-1] not in "([{":
            return found.start()
        depth += (found[0][-1] in "([{") - (found[0][-1] in ")]}")
    return len(text)


def _replaced(pattern: str, new: str | Callable[[re.Match[str]], str], text: str) -> str:
    def in_place(found: re.Match[str]) -> str:
        written = new(found) if callable(new) else found.expand(new)
        return written + "\n" * (found[0].count("\n") - written.count("\n"))

    return re.sub(pattern, in_place, text)


def _without_idle_braces(text: str) -> str:
    """Braces that are no command's argument do not show in print, as in {dx}, {=} and {1-e}^{-x}."""
    characters, opened = list(text), []
    wanted, last = 0, ""
    for found in re.finditer(r"\\[A-Za-z]+\*?|\\.|\S", text):
        token = found[0]
        if token == "{":
            opened.append((found.start(), wanted, last))
            wanted = 0
        elif token == "}" and opened:
            start, wanted, before = opened.pop()
            inside = text[start + 1 : found.start()]
            is_raised_again = re.search(rf"\^\s*{_SCRIPT}\s*$", inside) and text[found.end() :].lstrip().startswith("^")
            if (before in _BARE_FUNCTIONS and not re.match(r"\s*(?:\\left|[(\[])", inside)) or (
                not wanted and is_raised_again and not re.search(r"(?:[)\]]|\\\})\s*$", inside)
            ):
                characters[start], characters[found.start()] = "()"
            elif not (wanted or before in ("]", "}}") or re.search(r"\\(?:over|choose|rm)\b|^[\s,]*$", inside)):
                characters[start] = characters[found.start()] = " "
            token = "}}" if before == "begin" and inside in ("array", "alignat", "alignedat") else token
            wanted = max(wanted - 1, 0)
        else:
            name = token.strip("\\*")
            is_unknown = len(name) < len(token) and name.isalpha() and not is_command(token)
            wanted = _TAKING.get(name, 1 if is_unknown or name.startswith(("math", "text")) else max(wanted - 1, 0))
            token = "" if token == "]" and not re.search(r"\\sqrt\s*\[[^\]]*$", text[: found.start()]) else token
        last = token.lstrip("\\")
    return "".join(characters)


def _with_sums(text: str) -> str:
    """x_1 + x_2 + … + x_n as a sum, where one term with its index replaced gives the others."""
    for dots in reversed(list(_ELLIPSIS.finditer(text))[:_MOST_ELLIPSES]):
        before, after, sign = text[: dots.start()].rstrip(), text[dots.end() :].lstrip(), re.escape(dots[1])
        index = next(letter for letter in "jklm" if not re.search(rf"(?<![A-Za-z\\]){letter}", text) or letter == "m")
        for start in range(max(len(before) - 120, 0), len(before)):
            if start and not re.match(r"[\s=({\[+&]", before[start - 1]):
                continue
            if (found := _pattern_of(before[start:], after, sign, index)) is not None:
                term, last, length = found
                series = rf"\left(\{'sum' if dots[1] == '+' else 'prod'}_{{{index}=1}}^{{{last}}} {term}\right)"
                rest = after[length:]
                text = before[:start] + series + "\n" * text[start : len(text) - len(rest)].count("\n") + rest
                break
    return text


def _pattern_of(before: str, after: str, sign: str, index: str) -> tuple[str, str, int] | None:
    """The general term, the last index, and the length of the last term. `before` is the first one to three terms."""
    one = r"(?<=_)(?:1|\{1\})|^1$"
    for end in range(1, len(before) + 1):
        parts = re.split(one, before[:end].strip())
        if len(parts) == 1 or before[:end].count("{") != before[:end].count("}") or re.search("[=&]", before[:end]):
            continue
        shape = [re.escape("".join(part.split())).replace(r"\\", r"\s*\\") for part in parts]
        shape = [r"\s*".join(re.findall(r"\\s\*\\\\|\\.|.", part)) for part in shape]
        later = [rf"\s*{sign}\s*" + rf"(?:{k}|\{{{k}\}})".join(shape) for k in (2, 3)]
        last = re.match(r"(?:\{(?=.\}))?([a-zA-Z])(?:(?<=\{.)\})?".join(shape), after)
        if last and len(set(last.groups())) == 1 and re.fullmatch(f"(?:{later[0]}(?:{later[1]})?)?", before[end:]):
            return f"{{{index}}}".join(parts) if any(parts) else index, last[1], last.end()
    return None


def _with_ranges(text: str) -> str:
    r"""A sum that names no range, as \sum x_i or \sum_i x_i, runs from 1 to n. One over a set runs to its size."""

    def ranged(found: re.Match[str]) -> str:
        index = found[2] or found[3] or next(iter(re.findall(r"_\{?([ijk])\b", text[found.end() :])), "")
        return rf"\{found[1]}_{{{index}=1}}^{found[4] or 'n'} " if index else found[0]

    def over_a_set(found: re.Match[str]) -> str:
        index = re.search(r"(?<![A-Za-z\\])[ijkl](?![A-Za-z])", found[2])
        name = "".join(re.findall(r"[A-Za-z0-9]", re.sub(r"(?<![A-Za-z\\])[ijkl]\b", "", found[2]).replace("<", "lt")))
        is_range = re.fullmatch(r"\{\s*\w\s*(?:=|\\geq?)\s*\d+\s*\}|\{\s*\w\s*\}", found[2])
        return rf"\{found[1]}_{{{index[0]}=1}}^{{n_{{{SUBSET}{name}}}}} " if index and not is_range else found[0]

    text = _replaced(rf"\\(sum|prod)\s*_\s*({_GROUP})(?!\s*\^)", over_a_set, text)
    bare = rf"_(?:([ijk])|\{{\s*([ijk])\s*\}})(?:\^({_SCRIPT}))?"
    return _replaced(rf"\\(sum|prod){_END}(?:{bare}|(?!\s*[_^]))", ranged, text)
