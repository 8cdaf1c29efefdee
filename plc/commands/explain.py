"""Explains a refusal, or a signal at stop, by the terms of its guard that are false."""

from collections.abc import Iterator, Mapping

from plc.basics.expr import And, Expr, In, Needs, Not, Or, Var
from plc.commands.messages import Reason
from plc.engine.compiler import Values
from plc.engine.scan import Engine


class Explainer:
    def __init__(self, engine: Engine, owners: Mapping[str, str]) -> None:
        self._engine = engine
        self._owners = owners
        self.remarks: dict[str, str] = {}
        """By route: what else to say when it is the obstacle."""
        self.causes: dict[str, str] = {}
        """By the text of a general condition: what to say instead, where a feature knows the cause."""

    def why_not(self, expr: Expr, values: Values | None = None) -> list[Reason]:
        """Empty if the expression is true. Points come first, as they tell a signaller most."""
        reasons = dict.fromkeys([] if self._engine.holds(expr, values) else self._reasons(expr, values))
        return sorted(reasons, key=lambda reason: reason.subject is None or reason.subject[0] != "point")

    def why_not_input(self, instance: str, name: str) -> list[Reason]:
        """Why an input of an instance is false.

        For a probed instance, this uses the values that it saw in the last scan.
        """
        return self.why_not(self._engine.program.instances[instance].inputs[name], self._engine.seen.get(instance))

    def _reasons(self, expr: Expr, values: Values | None) -> list[Reason]:
        """The expression is false."""
        reasons: list[Reason] = []
        match expr:
            case Needs(term, otherwise, subject, by_route):
                otherwise = self.causes.get(otherwise, otherwise)
                reasons = [Reason(f"{otherwise} {self._holder(term, values)}" if by_route else otherwise, subject)]
            case Var(name) if name in self._engine.program.coils:
                # What made the coil false may have changed later in the scan.
                solved = self._engine.program.coils[name].expr
                reasons = [] if self._engine.holds(solved, values) else self._reasons(solved, values)
            case Or(terms):
                reasons = [reason for term in terms for reason in self._reasons(term, values)]
            case And(terms):
                for term in (term for term in terms if not self._engine.holds(term, values)):
                    # A false term with no text only selects a case, so the terms after it do not apply.
                    if not (found := self._reasons(term, values)):
                        break
                    reasons += found
        return reasons

    def _holder(self, expr: Expr, values: Values | None) -> str:
        for instance in self._deciding(expr, values):
            if (
                route := instance.removeprefix("route.")
                if instance.startswith("route.")
                else self._owners.get(instance)
            ):
                return f"route {route}" + (f" ({self.remarks[route]})" if route in self.remarks else "")
        return "another route"

    def _deciding(self, expr: Expr, values: Values | None) -> Iterator[str]:
        """The instances whose states give an expression its value."""
        match expr:
            case In(instance):
                yield instance
            case Var(name) if name in self._engine.program.coils:
                yield from self._deciding(self._engine.program.coils[name].expr, values)
            case Not(term) | Needs(term):
                yield from self._deciding(term, values)
            case And(terms) | Or(terms):
                value = self._engine.holds(expr, values)
                for term in terms:
                    if self._engine.holds(term, values) == value:
                        yield from self._deciding(term, values)
