import msgpack
import pytest
from problems import expression_problem, network_problem

import distcsp
from distcsp.agents.abt.abt import ABT
from distcsp.protocol import codec
from distcsp.protocol.agent import Envelope
from distcsp.protocol.split import ownership, split


def local_problems(problem):
    return split(problem, ownership(problem), True)[1]


def test_an_agent_is_told_only_what_it_holds():
    problem = distcsp.Problem()
    x, y, z = (problem.variable(name, range(3), owner=name.upper()) for name in "xyz")
    problem.add(x != y)
    problem.add(y < z, holder="H")
    problem.add(x == z, cost=1)
    told = {
        local.name: ([v.name for v in local.variables.values()], [c.id for c in local.constraints])
        for local in local_problems(problem)
    }
    assert told == {
        "X": (["x", "y"], [0]),
        "Y": (["x", "y"], [0]),
        "Z": (["z"], []),
        "H": (["y", "z"], [1]),
    }


def test_an_unowned_variable_does_not_join_an_agent_of_its_name():
    problem = distcsp.Problem()
    problem.variable("x", [0])
    problem.variable("y", [0], owner="x")
    assert len(set(ownership(problem).values())) == 2
    with pytest.raises(distcsp.InputError, match="names them"):
        ownership(problem, 2)


@pytest.mark.parametrize("agents", [1, 2, 5, 7, 8, 20])
def test_partition_fills_every_agent(agents):
    assert len(set(ownership(distcsp.load("queens"), agents).values())) == min(agents, 8)


def test_local_problems_survive_the_wire():
    for seed in range(50):
        for problem in (network_problem(seed), expression_problem(seed)):
            problems = local_problems(problem)
            assert codec.unpack_problems(codec.pack_problems(problems)) == problems


def test_batches_survive_the_wire():
    envelope = Envelope(1, 2, (1, (4, 0, 7, 2)))
    envelope.round, envelope.nccc = 5, 6
    wire = codec.Codec(ABT.kinds)
    (back,) = wire.decode(wire.encode([envelope]))
    assert (back.sender, back.receiver, back.round, back.nccc) == (1, 2, 5, 6)
    assert back.message == envelope.message


@pytest.mark.parametrize("message", [(), (3, 0), (-1, 0), (0, 1), (0, 1, "a"), (1, 2), "ok"])
def test_undeclared_messages_are_refused(message):
    with pytest.raises(distcsp.RunError, match="no declared kind"):
        codec.Codec(ABT.kinds).decode(msgpack.packb([(0, 1, 0, 0, message)]))


@pytest.mark.parametrize("data", [b"", b"\xc1", b"\x01", b"\x91\x92\x00\x00"])
def test_damaged_batches_are_refused(data):
    with pytest.raises(distcsp.RunError, match="damaged"):
        codec.Codec(ABT.kinds).decode(data)
