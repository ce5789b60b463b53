"""The convergence figure, as SVG."""
import math
from dataclasses import dataclass

COLOURS = ["#1f6fd0", "#e0651a", "#219150", "#c2379b"]
LEAST_EXPONENT = -15
WIDTH, HEIGHT, LEFT, TOP = 300, 220, 52, 26


@dataclass(frozen=True)
class Curve:
    label: str
    values: list[float]


def panel(title: str, curves: list[Curve], iterations: int) -> str:
    def x(iteration: int) -> float:
        return LEFT + (WIDTH - LEFT - 14) * iteration / iterations

    def y(value: float) -> float:
        return TOP + (HEIGHT - TOP - 34) * max(math.log10(value), LEAST_EXPONENT) / LEAST_EXPONENT

    parts = [f'<text x="{LEFT}" y="16" font-weight="bold">{title}</text>',
             f'<text x="{x(iterations) / 2 + 20}" y="{HEIGHT - 4}" text-anchor="middle">iteration</text>']
    for exponent in range(0, LEAST_EXPONENT - 1, -3):
        level = y(10.0 ** exponent)
        parts.append(f'<path d="M{LEFT} {level:.1f}H{x(iterations)}" stroke="#ddd"/>'
                     f'<text x="{LEFT - 5}" y="{level + 4:.1f}" text-anchor="end">1e{exponent}</text>')
    parts += [f'<text x="{x(k):.1f}" y="{HEIGHT - 19}" text-anchor="middle">{k}</text>' for k in range(iterations + 1)]
    for curve, colour in zip(curves, COLOURS):
        points = [(x(k), y(value)) for k, value in enumerate(curve.values) if value > 0]
        parts.append(f'<polyline fill="none" stroke="{colour}" points="'
                     + " ".join(f"{a:.1f},{b:.1f}" for a, b in points) + '"/>')
        parts += [f'<circle cx="{a:.1f}" cy="{b:.1f}" r="2.5" fill="{colour}"/>' for a, b in points]
    return "\n".join(parts)


def figure(rows: list[list[tuple[str, list[Curve]]]]) -> str:
    """Panels in rows. Every panel has the same curves, which the legend names."""
    iterations = max(len(curve.values) for row in rows for _, curves in row for curve in curves) - 1
    width, height = WIDTH * len(rows[0]), HEIGHT * len(rows) + 26
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" '
             f'font-size="11"><rect width="{width}" height="{height}" fill="white"/>']
    for down, row in enumerate(rows):
        for across, (title, curves) in enumerate(row):
            parts.append(f'<g transform="translate({across * WIDTH} {down * HEIGHT})">'
                         f'{panel(title, curves, iterations)}</g>')
    for k, (curve, colour) in enumerate(zip(rows[0][0][1], COLOURS)):
        parts.append(f'<text x="{LEFT + 170 * k}" y="{height - 6}" fill="{colour}">{curve.label}</text>')
    return "\n".join(parts) + "</svg>\n"
