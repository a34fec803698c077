"""The bound on what an agent keeps."""

from distcsp.agents.learn.nogoods import ClauseStore

REASON = (1, 0, 1)


def test_a_full_store_keeps_what_binds_the_agent_and_the_shortest_of_the_rest():
    store = ClauseStore(4)
    binding = ((0, 0b10), (1, 0b10), (9, 0b01))  # the view violates all but variable 9
    long = [((0, 0b01), (1, 0b01), (9, allowed)) for allowed in range(1, 5)]
    short = ((0, 0b01), (9, 0b01))
    for clause in (binding, short, *long):
        assert store.add(clause, REASON)
    assert not store.add(short, REASON)
    store.senders.add(1)
    assert store.full
    assert store.reduce({0: 0, 1: 0}, {9}) == [1]
    assert list(store.reasons) == store.unlearnt == [binding, short, long[-1]]
    assert not store.full
