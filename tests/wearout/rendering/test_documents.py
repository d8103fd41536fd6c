"""Reports in each format, read back by an independent reader: a parser, a kernel, LaTeX or a browser."""

import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import matplotlib
import nbformat
import pytest
import sympy as sp
from markdown_it import MarkdownIt

import wearout as wo
from wearout.cli import run
from wearout.rendering.editing import edited
from wearout.rendering.layout import line_of, rows_of

AGE = "AgeReplacement(Weibull(shape=2.5, scale=1000), preventive_cost=1, failure_cost=5)"
HOSTILE = r"<script>alert(1)</script> \input{/etc/passwd} $x$ *bold* [a](b) 100% & {0} é ✓"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.words = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.words += data

    def count(self, name):
        return sum(tag == name for tag, _ in self.tags)


@pytest.fixture
def written(tmp_path):
    def text(name, *arguments, status=0):
        assert run([*arguments, "-o", str(tmp_path / name)]) == status
        return (tmp_path / name).read_text(encoding="utf-8")

    return text


def test_a_page_is_self_contained(written):
    text = written("age.html", "derive", AGE)
    page = Page(text)
    assert page.count("math") > 30 and page.count("details") > 10 and page.count("svg") == 1
    assert not page.count("script") and not page.count("link") and "http" not in text
    assert "493.0469575966341" in page.words and "\\" not in page.words


def test_a_refutation_is_typeset_with_its_repair(written):
    page = Page(written("c.html", "check", "exp(a*t)", "--against", "Exponential(rate=a)", "survival", status=1))
    assert page.count("math") >= 2 and "Witness" in page.words and ("h1", {"class": "refuted"}) in page.tags


def test_a_users_text_stays_text():
    steps = wo.Step(HOSTILE, substeps=(wo.Step(HOSTILE + "."),))
    for text in (wo.report(steps, format="html"), MarkdownIt().render(wo.report(steps, format="markdown"))):
        page = Page(text)
        assert page.words.count(HOSTILE) >= 2 and not any(map(page.count, ("script", "em", "a")))
    assert r"\input" not in wo.report(steps, format="latex")


def test_markdown_leaves_the_mathematics_alone():
    text = wo.report(wo.LogLogistic(shape="k", scale="a").mean_residual_life, format="markdown")
    formulas = re.findall(r"\$\$\n.*?\n\$\$", text, re.DOTALL)
    assert len(formulas) > 3 and "operatorname" not in text
    assert all(Page(MarkdownIt().render(formula)).words.strip() == formula for formula in formulas)


def test_a_broken_formula_with_its_names_is_the_same_formula():
    variance = wo.Gumbel(loc="m", scale="s").mean_residual_life.formula
    long = sp.Add(*((k + variance) ** 2 / (k + 7) for k in range(1, 5)))
    rows = rows_of(edited(wo.Step("", (long,)), line_of(62)), 62)
    first, *names = re.split(r"\\text\{(?:where|and) \}", " ".join(" ".join(row.pieces) for row in rows))
    assert names and re.search(r"\bA\b", first)
    for definition in names * 3:
        name, meaning = definition.split("=", 1)
        first = f"\\left({meaning}\\right)".join(re.split(rf"\b{name.strip()}\b", first))
    assert wo.check(
        first.replace(r"\gamma_{E}", "g"), long.subs(sp.EulerGamma, sp.Symbol("g", positive=True)), seconds=90
    )


@needs("pdflatex")
@pytest.mark.parametrize("format", ["latex", "latex-fragment"])
def test_latex_compiles_within_its_margins(tmp_path, format):
    wanted = wo.InverseGaussian(mu="mu", shape="lambda").mean_residual_life.derivation
    text = wo.report(wo.Step(HOSTILE, substeps=(*wanted.substeps, wo.Step(HOSTILE + "."))), format=format)
    if format == "latex-fragment":
        text = r"\documentclass{article}\usepackage{amsmath}\begin{document}" + text + r"\end{document}"
    (tmp_path / "report.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0 and not re.search(r"Overfull \\hbox .* detected", done.stdout), done.stdout[-800:]


def in_chromium(page, width, script, folder):
    """What a script returns on the page, in a browser whose only font is one without mathematics."""
    fonts = folder / "fonts"
    fonts.mkdir(exist_ok=True)
    shutil.copy(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf", fonts)
    (folder / "fonts.conf").write_text(f"<fontconfig><dir>{fonts}</dir><cachedir>{fonts}</cachedir></fontconfig>")
    probe = f"""<iframe srcdoc="{html.escape(page)}" width="{width}" onload="
        const page = this.contentDocument, box = part => part.getBoundingClientRect();
        page.body.scrollHeight;
        page.fonts.ready.then(() => document.title = JSON.stringify((() => {{ {script} }})()));
        "></iframe>"""
    (folder / "probe.html").write_text(probe, encoding="utf-8")
    command = [
        "chromium",
        "--headless",
        "--disable-background-networking",
        "--disable-component-update",
        "--no-first-run",
    ]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={folder / 'profile'}", "--virtual-time-budget=5000", "--dump-dom"]
    own = os.environ | {"FONTCONFIG_FILE": str(folder / "fonts.conf")}
    done = subprocess.run(
        [*command, (folder / "probe.html").as_uri()], capture_output=True, text=True, timeout=120, env=own
    )
    return json.loads(re.search("<title>(.*?)</title>", done.stdout)[1])


@needs("chromium")
@pytest.mark.parametrize("width", [360, 1200])
def test_a_page_fits_and_is_set_rightly_without_a_font_and_its_steps_fold(written, tmp_path, width):
    script = """
        const all = name => [...page.querySelectorAll(name)].filter(part => box(part).height);
        const height = () => page.body.scrollHeight, open = height();
        const tall = all('msqrt').find(root => root.querySelector('mfrac'));
        const found = {
            overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
            fractions: all('mfrac').every(part => box(part.children[0]).bottom <= box(part.children[1]).top),
            subscripts: all('msub').every(part => box(part.children[1]).bottom > box(part.children[0]).bottom + 1),
            signs: all('mo').some(sign => box(sign).height > 30),
            root: box(tall.querySelector('mfrac')).top - box(tall).top > 2,
        };
        page.querySelectorAll('details').forEach(steps => steps.open = false);
        return {...found, folds: height() < 0.7 * open};
    """
    page = written("mean.html", "derive", "MinimalRepair(Law(hazard='a*t'), preventive_cost=c_p, repair_cost=c_r)")
    right = {"overflow": 0} | dict.fromkeys(("fractions", "subscripts", "signs", "root", "folds"), True)
    assert in_chromium(page, width, script, tmp_path) == right
    if width > 1000:
        assert in_chromium(re.sub("@font-face.*", "", page), width, script, tmp_path) != right


@pytest.mark.parametrize(
    ("arguments", "last"),
    [
        (["derive", "Law(hazard='2*a*t')", "mean"], "MTTF = √(π/a)/2"),
        (["check", r"e^{-a t}", "--against", "Exponential(rate=a)", "survival"], "proved"),
    ],
)
def test_a_notebook_is_valid_and_its_cells_compute_the_result_again(written, shell, arguments, last):
    notebook = nbformat.reads(written("report.ipynb", *arguments), as_version=4)
    nbformat.validate(notebook)
    results = [shell.run_cell(cell.source) for cell in notebook.cells if cell.cell_type == "code"]
    assert all(result.success for result in results) and str(results[-1].result).startswith(last)


def test_each_detail_adds_to_the_one_before():
    restricted = wo.Lomax(shape="a", scale="b").restricted_mean
    results, outline, full = (wo.report(restricted, detail=detail) for detail in ("results", "outline", "full"))
    assert "a = 1" in results and "∫" not in results
    assert "∫[0, t] S(x) dx" in outline and "between the limits" not in outline
    assert "between the limits" in full


def test_a_calculation_shows_the_formula_the_numbers_and_the_value(written):
    text = written("h.txt", "derive", "Weibull(shape=beta, scale=1000)", "hazard", "--set", "beta=3", "--at", "400")
    assert "= β·(t/scale)^(β − 1)/scale = 3·(400/1000)^(3 − 1)/1000 ≈ 0.00048" in text
