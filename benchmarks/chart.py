"""The comparison as bars. Within a workload and a figure, the longest bar fills its panel."""

from typing import NamedTuple

_COLOURS = {"crosstable": "#2563b0", "plonky3": "#c8841f", "whir": "#a4483a", "stwo": "#7d8794"}
_PANELS = [
    ("A later proof", "prove_s", 1, "{:.2f} s"),
    ("The first proof", "first_s", 1, "{:.2f} s"),
    ("Peak memory", "peak_mb", 1, "{:,.0f} MB"),
    ("Proof", "bytes", 1e-3, "{:,.0f} kB"),
    ("Verifying", "verify_s", 1e3, "{:.0f} ms"),
]
_LEFT, _PANEL, _BAR, _ROW = 200, 160, 95, 15


class Case(NamedTuple):
    workload: str
    setting: str
    results: dict[str, dict[str, float]]


def _text(x: float, y: float, text: str, weight: str = "normal") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" font-weight="{weight}">{text}</text>'


def chart(cases: list[Case]) -> str:
    parts = [_text(10, 20, "Shorter is better")]
    parts += [_text(_LEFT + n * _PANEL, 20, panel[0], "bold") for n, panel in enumerate(_PANELS)]
    y = 32
    for workload, setting, results in cases:
        parts.append(_text(10, y + 11, f"{workload}, {setting}", "bold"))
        for name, figures in results.items():
            parts.append(_text(_LEFT - 70, y + 11, name))
            for number, (_, key, scale, form) in enumerate(_PANELS):
                x = _LEFT + number * _PANEL
                width = _BAR * figures[key] / max(other[key] for other in results.values())
                parts.append(
                    f'<rect x="{x}" y="{y + 1}" width="{width:.1f}" height="12" '
                    f'fill="{_COLOURS[name]}"/>'
                )
                parts.append(_text(x + width + 5, y + 11, form.format(figures[key] * scale)))
            y += _ROW
        y += 12
    size = f'width="{_LEFT + len(_PANELS) * _PANEL}" height="{y}"'
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    )
    return "\n".join([opening, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])
