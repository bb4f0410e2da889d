from hybrid.spaces.memory import scratch_table


def test_two_borrowers_at_once_get_tables_of_their_own():
    with scratch_table(5):
        pass
    with scratch_table(5) as one, scratch_table(7) as other:
        one[:], other[:] = 1, 2
        assert (one.tolist(), other.tolist()) == ([1] * 5, [2] * 7)
