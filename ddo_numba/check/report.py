"""Defines the ``Report`` that ``check_model`` returns, and shows it as text or as HTML."""

import html
import textwrap
from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """The outcome of testing one claim of a model."""

    name: str
    coverage: str
    """This says in words what was tried."""
    exhaustive: bool = True
    """This is False if some of the cases were a sample."""
    counterexample: str | None = None

    @property
    def passed(self) -> bool:
        return self.counterexample is None


@dataclass(frozen=True, repr=False)
class Report:
    """The checks of a model. It is true if all passed, so ``assert check_model(model)`` works."""

    checks: tuple[Check, ...]
    _summary: str

    @property
    def failures(self) -> dict[str, str]:
        """Return the smallest counterexample of each check that failed, by the check's name."""
        return {check.name: check.counterexample for check in self.checks if check.counterexample}

    def __bool__(self) -> bool:
        return not self.failures

    def _headline(self) -> str:
        verdict = "No mistake found on this instance." if self else "A claim of the model is false."
        return f"{verdict} {self._summary}"

    def __repr__(self) -> str:
        width = max([0, *(len(check.name) for check in self.checks)])
        lines = [self._headline()]
        lines += [f"  {c.name:<{width}}  {_verdict(c):<6}  {c.coverage}" for c in self.checks]
        for name, text in self.failures.items():
            lines += ["", f"{name}:", textwrap.indent(text, "  ")]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        cell = '<td style="text-align: left; vertical-align: top; {}">{}</td>'.format
        rows = []
        for check in self.checks:
            colour = "#1a7f37" if check.passed else "#d1242f"
            text = html.escape(check.coverage)
            if check.counterexample:
                text += (
                    f'<pre style="white-space: pre-wrap">{html.escape(check.counterexample)}</pre>'
                )
            cells = (
                cell("font-weight: bold", html.escape(check.name)),
                cell(f"color: {colour}", _verdict(check)),
                cell("", text),
            )
            rows.append(f"<tr>{''.join(cells)}</tr>")
        # The classes keep MathJax from reading a label between dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(self._headline())}</p>'
            f"<table>{''.join(rows)}</table></div>"
        )


def _verdict(check: Check) -> str:
    return "ok" if check.passed else "FAILED"
