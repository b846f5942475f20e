"""One paper's results, as a Markdown page with SVG figures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from harness import Bench

Row = dict[str, float]
# Rows of results by their seed. Seed 0 has the data on which l0's settings were chosen, and no other seed does.
Seeded = Mapping[int, list[Row]]


@dataclass
class Report:
    bench: Bench
    folder: Path
    is_quick: bool
    parts: list[str] = field(default_factory=list)
    claims: list[str] = field(default_factory=list)

    @property
    def seeds(self) -> range:
        return range(1 if self.is_quick else 3)

    @property
    def own_data(self) -> str:
        """The mark of a claim that is tested on the data that chose l0's settings."""
        return "" if self.is_quick else " (settings chosen on these data)"

    def by_data(self, rows: Seeded) -> Iterator[tuple[str, list[Row]]]:
        """The rows of seed 0 and then those of the others, each with the mark for their claims."""
        yield self.own_data, rows[0]
        if fresh := [row for seed, own in rows.items() if seed for row in own]:
            yield " (other data)", fresh

    def section(self, title: str, note: str) -> None:
        print(title, flush=True)
        self.parts += [f"## {title}", note]

    def table(self, corner: str, rows: Mapping[str, Mapping[str, float | str]]) -> None:
        columns = list(dict.fromkeys(column for row in rows.values() for column in row))
        lines = [[corner, *columns], ["---"] * (len(columns) + 1)]
        lines += [[name, *(shown(row.get(column, "")) for column in columns)] for name, row in rows.items()]
        self.parts.append("\n".join("| " + " | ".join(line) + " |" for line in lines))

    def figure(
        self, name: str, axes: tuple[str, str], x: ArrayLike, curves: Mapping[str, ArrayLike], is_log: bool = False
    ) -> None:
        figure = Figure(figsize=(7, 4), layout="constrained")
        plot = figure.add_subplot(title=name, xlabel=axes[0], ylabel=axes[1], yscale="log" if is_log else "linear")
        for label, y in curves.items():
            plot.plot(x, y, label=label, marker="o" if np.size(x) < 40 else None, markersize=3, linewidth=1)
        figure.legend(loc="outside right center", fontsize="small")
        file = "".join(letter if letter.isalnum() else "-" for letter in name.lower()) + ".svg"
        figure.savefig(self.folder / file, metadata={"Date": None})
        self.parts.append(f"![{name}]({file})")

    def sweep(
        self, name: str, axes: tuple[str, str], rows: Mapping[int, Mapping[str, float]], is_log: bool = False
    ) -> None:
        """A table and its figure."""
        self.table(f"{name}: {axes[0]}", {str(x): row for x, row in rows.items()})
        methods = next(iter(rows.values()))
        self.figure(
            name, axes, list(rows), {method: [row[method] for row in rows.values()] for method in methods}, is_log
        )

    def claim(self, text: str, cases: Iterable[object], share: float = 0.8) -> None:
        """It holds if it does in this share of the cases that are no tie. The default stands for "generally"."""
        every = list(cases)
        outcomes = [bool(case) for case in every if case is not None]
        rate, ties = sum(outcomes) / max(len(outcomes), 1), len(every) - len(outcomes)
        verdict = (
            "holds" if rate >= share else "partly" if rate >= 0.5 else "does not hold" if outcomes else "only ties"
        )
        self.claims.append(f"| {text} | {sum(outcomes)} | {ties} | {outcomes.count(False)} | {verdict} |")

    def write(self, title: str) -> None:
        summary = "\n".join(["| Claim | Cases for | Ties | Against | Verdict |", "|---|---|---|---|---|", *self.claims])
        scope = (
            "These are small generated instances."
            if self.is_quick
            else "`auto` is l0's own method, and no part of a claim."
        )
        page = self.folder / "README.md"
        page.write_text("\n\n".join([f"# {title}", scope, summary, *self.parts]) + "\n", encoding="utf-8")
        print(f"\n{summary}\n\n{page}\n")


def shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"


def wins(
    rows: Iterable[Mapping[str, float]], ours: Sequence[str], rivals: Sequence[str], sign: int = 1
) -> list[bool | None]:
    """For each row, whether the best of ours beats every rival, or None for a tie. A sign of -1 makes more better."""
    margins = ((min(sign * row[name] for name in ours), min(sign * row[name] for name in rivals)) for row in rows)
    return [None if np.isclose(own, other, rtol=1e-6, atol=0) else own < other for own, other in margins]
