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
        reasons = dict.fromkeys(self._reasons(expr, values) or ())
        return sorted(reasons, key=lambda reason: reason.subject is None or reason.subject[0] != "point")

    def why_not_input(self, instance: str, name: str) -> list[Reason]:
        """Why an input of an instance is false.

        For a probed instance, this uses the values that it saw in the last scan.
        """
        return self.why_not(self._engine.program.instances[instance].inputs[name], self._engine.seen.get(instance))

    def _reasons(self, expr: Expr, values: Values | None) -> list[Reason] | None:
        """None if the expression is true. This runs inside a scan, hence one pass and exact type tests."""
        if type(expr) is And:
            reasons = None
            for term in expr.terms:
                if (found := self._reasons(term, values)) is not None:
                    reasons = (reasons or []) + found
                    # A false term with no text only selects a case, so the terms after it do not apply.
                    if not found:
                        break
            return reasons
        if self._engine.holds(expr, values):
            return None
        if type(expr) is Needs:
            text = self.causes.get(expr.otherwise, expr.otherwise)
            return [Reason(f"{text} {self._holder(expr.term, values)}" if expr.by_route else text, expr.subject)]
        if type(expr) is Var and (coil := self._engine.program.coils.get(expr.name)):
            # What made the coil false may have changed later in the scan.
            return self._reasons(coil.expr, values) or []
        if type(expr) is Or:
            return [reason for term in expr.terms for reason in self._reasons(term, values) or ()]
        return []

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
        while type(expr) is Not or type(expr) is Needs:
            expr = expr.term
        if type(expr) is In:
            yield expr.instance
        elif type(expr) is Var and (coil := self._engine.program.coils.get(expr.name)):
            yield from self._deciding(coil.expr, values)
        elif type(expr) is And or type(expr) is Or:
            is_decided = False
            for term in expr.terms:
                if self._engine.holds(term, values) == (type(expr) is Or):
                    is_decided = True
                    yield from self._deciding(term, values)
            for term in () if is_decided else expr.terms:
                yield from self._deciding(term, values)
