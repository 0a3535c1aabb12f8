"""What every document is built from: blocks, number formats, figures and the page."""

from tasks.report.typesetting import fmt
from tasks.report.typesetting.blocks import (
    Block,
    Bullets,
    Figure,
    Fragment,
    Heading,
    Notice,
    Prose,
    Row,
    Section,
    Table,
    Text,
    Wording,
)
from tasks.report.typesetting.document import draw_document
from tasks.report.typesetting.figures import figure, series_style
from tasks.report.typesetting.forest import Estimate, forest
from tasks.report.typesetting.labels import wrap

__all__ = [
    "Block",
    "Bullets",
    "Estimate",
    "Figure",
    "Fragment",
    "Heading",
    "Notice",
    "Prose",
    "Row",
    "Section",
    "Table",
    "Text",
    "Wording",
    "draw_document",
    "figure",
    "fmt",
    "forest",
    "series_style",
    "wrap",
]
