"""XCSP3-core (Boussemart, Lecoutre, Audemard and Piette; xcsp.org), types CSP and COP.

Read
    Variables    integer and symbolic; arrays, `as`, `<domain for>`. Every declared variable is
                 kept, and so counts in the number of solutions, even if no constraint uses it.
                 An array's cell without a domain does not exist, and `x[]` passes over it.
    Structure    block, group (`%i`, `%...`), slide; compact lists (`x[1..3][]`, `0x5`)
    Constraints  intension, extension (with `*`), regular, mdd, allDifferent and allEqual (except,
                 lists, matrix), ordered, lex (matrix), precedence, sum, count, nValues,
                 cardinality, minimum, maximum, minimumArg, maximumArg, element (matrix, rank),
                 channel, stretch, noOverlap, cumulative, binPacking, knapsack, circuit,
                 instantiation, clause
    Objectives   one, of type expression, sum, product, minimum, maximum, nValues or lex. The
                 value reported for lex is a weighted sum that sorts in the same order.
    Bins         with limits, loads or conditions, a bin that is not listed has no limit
    Beyond core  flow; hybrid and compressed tuples;
                 and, or, not, xor, iff, ifThen, ifThenElse; reifiedBy, hreifiedFrom, hreifiedTo
    Annotations are advice to a solver, and are not followed.

Refused by name
    Other instance types (WCSP, QCSP, DisCSP, ...), several objectives, real, set, graph and
    stochastic variables, infinite domains, soft constraints,
    cumulative with machines or with a lower bound on the load, and any other element,
    attribute or operator.

Written
    Any problem, with the same solutions and objective values. Owners and holders are left out, as
    XCSP3-core has none, and costs become part of the objective. A name or symbol that is no XCSP3
    identifier is respelled, and a variable's note gives the original. Helper variables, each fixed
    by the others, are added only for a symbol that is in no domain, and for regular or circuit
    over expressions or inside one; the last case uses reifiedBy, which is beyond core.
"""
