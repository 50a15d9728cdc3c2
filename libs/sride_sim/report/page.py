"""The parts of a page. Each takes plain text and escapes it."""

import base64
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from html import escape
from importlib import metadata, resources
from pathlib import Path
from typing import NamedTuple, NewType

import matplotlib
from matplotlib.figure import Figure

from sride_data.staging import staged_file
from sride_sim import paper
from sride_sim.report import charts

Html = NewType("Html", str)

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MINUS = re.compile(r"(?<![^ (])-(?=\d[\d.,]*(%| ±| to | km| points|\.?$))")


class Beside(NamedTuple):
    """A figure with small print under it, which in a table is the paper's figure."""

    ours: str
    small: str


def heading(text: str) -> Html:
    return Html(f"<h2>{_text(text)}</h2>")


def paragraph(text: str) -> Html:
    return Html(f"<p>{_text(text)}</p>")


def note(text: str) -> Html:
    return Html(f'<p class="note">{_text(text)}</p>')


def points(items: Iterable[tuple[str, str]]) -> Html:
    listed = "".join(f"<dt>{_text(title)}</dt><dd>{_text(text)}</dd>" for title, text in items)
    return Html(f"<dl>{listed}</dl>")


def tiles(figures: dict[str, Beside]) -> Html:
    boxes = "".join(
        f"<div>{_text(label)}<strong>{_text(ours)}</strong><small>{_text(small)}</small></div>"
        for label, (ours, small) in figures.items()
    )
    return Html(f'<div class="tiles">{boxes}</div>')


def table(header: Sequence[str], rows: Iterable[Sequence[str | Beside]]) -> Html:
    head = "".join(f'<th scope="col">{_text(name)}</th>' for name in header)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    grid = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return Html(f'<div class="wide" tabindex="0" role="group" aria-label="Table">{grid}</div>')


def picture(figure: Figure, description: str, caption: str) -> Html:
    wide = _source(figure)
    charts.stack(figure)
    return Html(
        f'<figure><picture><source media="(max-width: 36rem)" srcset="{_source(figure)}">'
        f'<img src="{wide}" alt="{escape(description)}"></picture>'
        f"<figcaption>{_text(caption)}</figcaption></figure>"
    )


def write_page(
    path: Path, title: str, subtitle: str, parts: Iterable[Html], cites: bool = True
) -> None:
    style = resources.files(__package__).joinpath("report.css").read_text("utf-8")
    credit = f"Made with SRide {metadata.version('sride')}."
    credit += f" The paper is {paper.CITATION}." if cites else ""
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{_text(title)}</title><style>{style}</style></head><body>",
        f'<header><span class="brand">SRide</span><h1>{_text(title)}</h1>',
        f"{paragraph(subtitle)}</header><main>",
        *parts,
        f"</main><footer>{_text(credit)}</footer></body></html>\n",
    ]
    with staged_file(path) as stream:
        stream.write("\n".join(lines).encode())


def _source(figure: Figure) -> str:
    drawing = io.BytesIO()
    # Text stays text, so the browser draws the letters that Matplotlib's font lacks.
    settings = matplotlib.rc_context({"svg.hashsalt": "sride", "svg.fonttype": "none"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(drawing, format="svg", dpi=180, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"


def _cell(value: str | Beside) -> str:
    if isinstance(value, str):
        return f"<td>{_text(value)}</td>"
    return f"<td>{_text(value.ours)}<small>{_text(value.small)}</small></td>"


def _text(text: str) -> str:
    return escape(_MINUS.sub("−", text))
