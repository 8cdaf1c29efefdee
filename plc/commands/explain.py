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
        values = values or self._engine.values
        reasons = dict.fromkeys(() if self._engine.holds(expr, values) else self._reasons(expr, values, {}))
        return sorted(reasons, key=lambda reason: reason.subject is None or reason.subject[0] != "point")

    def why_not_input(self, instance: str, name: str) -> list[Reason]:
        """Why an input of an instance is false.

        For a probed instance, this uses the values that it saw in the last scan.
        """
        return self.why_not(self._engine.program.instances[instance].inputs[name], self._engine.seen.get(instance))

    def _reasons(self, expr: Expr, values: Values, of_coils: dict[str, list[Reason]]) -> list[Reason]:
        """For an expression that is false. This runs inside a scan, hence one pass and exact type tests."""
        if type(expr) is Needs:
            text = self.causes.get(expr.otherwise, expr.otherwise)
            return [Reason(f"{text} {self._holder(expr.term, values)}" if expr.by_route else text, expr.subject)]
        reasons: list[Reason] = []
        if type(expr) is And:
            terms = iter(expr.terms)
            while (false := self._engine.first(terms, False, values)) is not None:
                # A false term with no text only selects a case, so the terms after it do not apply.
                if not (found := self._reasons(false, values, of_coils)):
                    break
                reasons += found
        elif type(expr) is Or:
            for term in expr.terms:
                reasons += self._reasons(term, values, of_coils)
        elif type(expr) is Var and (coil := self._engine.program.coils.get(expr.name)):
            if expr.name not in of_coils:
                # What made the coil false may have changed later in the scan. An AND then finds no false term.
                is_false = type(coil.expr) is And or not self._engine.holds(coil.expr, values)
                of_coils[expr.name] = self._reasons(coil.expr, values, of_coils) if is_false else []
            return of_coils[expr.name]
        return reasons

    def _holder(self, expr: Expr, values: Values) -> str:
        for instance in self._deciding(expr, values):
            if (
                route := instance.removeprefix("route.")
                if instance.startswith("route.")
                else self._owners.get(instance)
            ):
                return f"route {route}" + (f" ({self.remarks[route]})" if route in self.remarks else "")
        return "another route"

    def _deciding(self, expr: Expr, values: Values) -> Iterator[str]:
        """The instances whose states give an expression its value."""
        while type(expr) is Not or type(expr) is Needs:
            expr = expr.term
        if type(expr) is In:
            yield expr.instance
        elif type(expr) is Var and (coil := self._engine.program.coils.get(expr.name)):
            yield from self._deciding(coil.expr, values)
        elif type(expr) is And or type(expr) is Or:
            terms, is_decided = iter(expr.terms), False
            while (decisive := self._engine.first(terms, type(expr) is Or, values)) is not None:
                is_decided = True
                yield from self._deciding(decisive, values)
            for term in () if is_decided else expr.terms:
                yield from self._deciding(term, values)
