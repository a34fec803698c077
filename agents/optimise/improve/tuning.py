"""Every constant of `improve` that was found by experiment. None can make an answer wrong.

Limits on memory, and the units in which effort is counted, are beside the code that they limit.
"""

from typing import Final, NamedTuple


class Tuning(NamedTuple):
    steps: int = 10  # in a stage: enough to hide the two rounds that the leader takes

    # Turns. A *scale* is the schedule's estimate of a cost that matters to one variable.
    shortest_turn: int = 5  # stages; turns double, since a problem's need is not known
    longest_turn: int = 20  # stages; a longer one would overrun the patience
    longest_turn_alone: int = 200  # its steps cost no message
    heats: tuple[float, ...] = (1, 2, 1, 4, 0.5, 10)  # on the scale, in turn, as it may be far off
    retake: float = 3  # a turn that divides the gap by this was too hot for what is left
    reprice: float = 10  # a first pricing that divides it by this may have more to uncover
    rounding_share: float = 3  # of the work, beside 1 for an annealing; best on timetables
    pricing_share: float = 0.2  # it mostly raises the bound, which soon levels off

    # Local search. Temperatures and weights are in scales.
    hot: float = 0.4  # a turn starts where a typical loss is still accepted now and then
    cold: float = 0.1  # and ends where it hardly ever is
    activity: float = 0.7  # the greatest chance to move; at 1, neighbours would swap for ever
    least_activity: float = 0.02  # from which it recovers within two stages
    activity_fall: float = 0.5  # after a spoilt move; it backs off fast where neighbours are many
    activity_rise: float = 1.2  # otherwise, so that about one move in five may be spoilt
    weight: float = 0.5  # low at first, so that the search can pass through broken constraints
    joint_weight: float = 4  # several variables gain from breaking one constraint
    descent_weight: float = 20  # high, as a descent is to end in a solution
    growth: float = 1.3  # of a broken constraint's weight in a step: about 14-fold in a stage
    repair: float = 1.8  # the same in a descent, which has only one stage to mend everything
    decay: float = 0.98  # of any other weight, or the search would freeze
    steepness: float = 20  # a cost of this many weights would freeze the search, so it is capped
    equality_steepness: float = 10  # a cost of this many unary costs is as good as a constraint
    guidance: float = 0.7  # of the prices; halved over a turn, as the true costs must decide
    lazy_effort: int = 30_000  # for a slow lazy constraint in a step: about that of the step itself
    longest_chain: int = 30  # changes; it keeps the leader's work linear

    # Lagrange multipliers.
    momentum: float = 0.65  # carries a price along a chain of full slots
    least_variance: float = 0.5  # of a row's load; it limits the step of a row that nobody wants
    overshoot: float = 0.05  # opposite slopes with a greater product show too long a step
    rate_fall: float = 0.7  # after that; a rate falls fast, to stop the oscillation
    rate_rise: float = 1.05  # otherwise; it rises slowly, not to start it again
    pricing_cooling: float = 0.2  # over a turn; warm prices move fast, and cold ones are exact

    # Rounding. Discounts are in temperatures.
    first_rounding_stages: int = 3  # often enough on a loose timetable, which then ends sooner
    rounding_stages: int = 7  # fewer leave prices no time to answer the discounts
    rounding_temperature: float = 0.42  # in scales; any colder, and demand settles at once
    amplification: tuple[float, float] = (10, 30)  # from a slight favour to a firm choice
    smoothing: float = 0.88  # of a discount, so that it changes more slowly than the prices
    cost_bias: float = 1.3  # the dearest value gets about a quarter of a discount
    anchored: float = 0.3  # of the variables, so that later roundings stay near the best solution
    anchor: float = 3.5  # their discount: it decides a close call, but yields to a real demand
    noise: float = 0.3  # separates values of equal cost, and makes each rounding differ

    # Stopping. Work is in multiples of the patience; a step of one small agent is one unit.
    few_literals: int = 1200  # a smaller problem is soon explored, so it gets less patience
    least_patience: float = 0.1  # a turn or two; enough too if only one better cost is possible
    idle_work_alone: float = 10  # that an agent alone spends in vain, as its steps are cheap
    most_idle_work: float = 50  # that is ever spent in vain, where steps are slow
    work_per_percent: float = 1.5  # after which a gap of 1% more is accepted
    work_per_percent_alone: float = 5  # it can afford to hold out for longer
    widest_percent: float = 8  # a wider gap is more likely the solution's fault than the bound's
    widest_percent_alone: float = 5  # again, it can afford more


TUNING: Final = Tuning()
