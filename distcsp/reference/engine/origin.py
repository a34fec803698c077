"""Constraint weights, for the dom/wdeg ordering of Boussemart et al."""

from distcsp.reference.engine.variable import Var


class Origin:
    """A constraint as the user wrote it. Its weight counts the failures of all its propagators."""

    def __init__(self, scope: list[Var]) -> None:
        self.scope = scope
        self.weight = 1
        if len(scope) > 1:
            for var in scope:
                var.origins.append(self)
                var.weight += 1

    def include(self, var: Var) -> None:
        """Adds an auxiliary variable that search may branch on."""
        if len(self.scope) > 1 and var not in self.scope:
            self.scope = [*self.scope, var]
            var.origins.append(self)
            var.weight += self.weight

    def blame(self) -> None:
        if len(self.scope) > 1:
            self.weight += 1
            for var in self.scope:
                var.weight += 1
