"""Draws the comparison with the peers as an SVG bar chart."""

from collections.abc import Mapping

# In pixels.
WIDTH = 680
BARS_LEFT = 110
LONGEST_BAR = 450
SHORTEST_BAR = 1.5
HEADING_HEIGHT = 34
ROW_HEIGHT = 22
GAP = 8

HIGHLIGHT_COLOUR = "#0b6bcb"
OTHER_COLOUR = "#a8b1bb"
HEADING = '<text x="12" y="22" font-size="15" font-weight="bold">Seconds to convert; shorter is better</text>'


def bar_chart(groups: Mapping[str, Mapping[str, float]], highlight: str) -> str:
    """Bars of seconds in titled groups, each with its own scale. A bar is labelled with its ratio to `highlight`."""
    shapes = [HEADING]
    y = HEADING_HEIGHT
    for title, seconds_by_tool in groups.items():
        slowest = max(seconds_by_tool.values())
        y += ROW_HEIGHT
        shapes.append(f'<text x="12" y="{y}" font-weight="bold">{title}</text>')
        for tool in sorted(seconds_by_tool, key=seconds_by_tool.__getitem__):
            y += ROW_HEIGHT
            seconds = seconds_by_tool[tool]
            length = max(SHORTEST_BAR, LONGEST_BAR * seconds / slowest)
            if tool == highlight:
                shapes += bar(y, tool, length, HIGHLIGHT_COLOUR, f"{seconds:.2f}")
            else:
                ratio = seconds / seconds_by_tool[highlight]
                shapes += bar(y, tool, length, OTHER_COLOUR, f"{seconds:.2f} ({ratio:.1f}x)")
        y += GAP
    return document(shapes, height=y + GAP)


def bar(baseline: int, tool: str, length: float, colour: str, figure: str) -> list[str]:
    """The tool's name, its bar and its figure, on one row."""
    return [
        f'<text x="{BARS_LEFT - GAP}" y="{baseline}" text-anchor="end">{tool}</text>',
        f'<rect x="{BARS_LEFT}" y="{baseline - 13}" width="{length:.1f}" height="16" fill="{colour}"/>',
        f'<text x="{BARS_LEFT + length + 6:.1f}" y="{baseline}">{figure}</text>',
    ]


def document(shapes: list[str], height: int) -> str:
    size = f'width="{WIDTH}" height="{height}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    background = f'<rect {size} fill="white"/>'
    return "\n".join([opening, background, *shapes, "</svg>\n"])
