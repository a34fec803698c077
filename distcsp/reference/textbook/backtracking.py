"""The textbook tree searches. Each is a choice of look-ahead and look-back."""

from typing import Final

from distcsp.errors import InputError
from distcsp.model.problem import Problem
from distcsp.reference.engine.store import DomainStore
from distcsp.reference.method import Method, Request, Solved
from distcsp.reference.search.driver import Driver, PreparedSearch
from distcsp.reference.search.heuristics import listed
from distcsp.reference.search.lookback import LookBack
from distcsp.reference.search.options import make_search, search_options
from distcsp.reference.textbook.backjumping import ConflictDirected, Gaschnig, GraphBased
from distcsp.reference.textbook.lookahead import (
    Checking,
    ForwardChecking,
    FullLookAhead,
    PartialLookAhead,
    Testing,
)
from distcsp.reference.textbook.model import Model


def _method(
    summary: str, infer: type[Checking], jump: type[ConflictDirected] | None = None
) -> Method:
    def run(request: Request) -> Solved:
        options = request.options
        if jump is not None and options["branch"] != "enumeration":
            raise InputError(
                f"branch={options['branch']} does not go with backjumping, which blames whole"
                " assignments; use branch=enumeration"
            )
        if infer is Testing and options["val"] != "lexico":
            raise InputError(
                f"val={options['val']} looks ahead, and generate-and-test checks only complete"
                " assignments; use bt or fc"
            )

        def build(problem: Problem, store: DomainStore) -> PreparedSearch:
            model = Model(problem, store.spend)
            inference = infer(model, store)
            inference.order = listed(options["var"], problem, inference.variables)
            look_back = LookBack() if jump is None else jump(inference)
            search = make_search(inference, inference.order, options, look_back)
            return PreparedSearch(search, inference.variables, model.named)

        return Driver(request, build).run(options["components"])

    return Method(summary, search_options("lexico", "enumeration"), run)


BACKTRACKING: Final[dict[str, Method]] = {
    "generate-and-test": _method("tests each complete assignment", Testing),
    "bt": _method("chronological backtracking", Checking),
    "bj": _method("Gaschnig's backjumping", Checking, Gaschnig),
    "gbj": _method("graph-based backjumping", Checking, GraphBased),
    "cbj": _method("conflict-directed backjumping", Checking, ConflictDirected),
    "fc": _method("forward checking", ForwardChecking),
    "fc-cbj": _method("forward checking with backjumping", ForwardChecking, ConflictDirected),
    "pla": _method("partial look-ahead", PartialLookAhead),
    "fla": _method("full look-ahead", FullLookAhead),
}
