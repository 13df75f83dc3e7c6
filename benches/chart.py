"""Draws the comparison with the peers as an SVG bar chart."""

from collections.abc import Mapping

WIDTH, LEFT, LONGEST, ROW = 680, 110, 450, 22


def bar_chart(groups: Mapping[str, Mapping[str, float]], highlight: str) -> str:
    """Bars of seconds on one linear scale, in titled groups. Each is labelled with its ratio to `highlight`."""
    slowest = max(seconds for bars in groups.values() for seconds in bars.values())
    shapes, y = (
        ['<text x="12" y="22" font-size="15" font-weight="bold">Seconds to convert; shorter is better</text>'],
        34,
    )
    for title, bars in groups.items():
        y += ROW
        shapes.append(f'<text x="12" y="{y}" font-weight="bold">{title}</text>')
        for name, seconds in sorted(bars.items(), key=lambda bar: bar[1]):
            y += ROW
            length = max(1.5, LONGEST * seconds / slowest)
            colour, ratio = (
                ("#0b6bcb", "") if name == highlight else ("#a8b1bb", f" ({seconds / bars[highlight]:.1f}x)")
            )
            shapes += [
                f'<text x="{LEFT - 8}" y="{y}" text-anchor="end">{name}</text>',
                f'<rect x="{LEFT}" y="{y - 13}" width="{length:.1f}" height="16" fill="{colour}"/>',
                f'<text x="{LEFT + length + 6:.1f}" y="{y}">{seconds:.2f}{ratio}</text>',
            ]
        y += 8
    frame = f'width="{WIDTH}" height="{y + 8}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {frame} font-family="sans-serif" font-size="13">'
    return "\n".join([opening, f'<rect {frame} fill="white"/>', *shapes, "</svg>\n"])
