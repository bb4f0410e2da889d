"""No field of the model may be passed over."""

from dataclasses import dataclass, fields, replace

import pytest

import hybrid
from hybrid import Job, Machine, Mode, Shop, Site, Transition
from hybrid.model.field_lists import ONE_MACHINE
from hybrid.shop.rules import RULES
from hybrid.solver.fast_path import PLAIN_SHOP, takes_fast_path
from hybrid.solver.parts import parts_of
from tests.helpers import EXAMPLE

PLAIN = Shop(EXAMPLE.prices, {"A": EXAMPLE.machine}, [Job(2, modes=[Mode(["A"])])], Site())


@pytest.mark.parametrize("kind", [Shop, Job, Mode, Machine, Transition, Site])
def test_each_field_is_handled_by_the_fast_path_or_by_a_rule(kind):
    handled = PLAIN_SHOP.listed[kind].union(*(rule.fields.get(kind, ()) for rule in RULES))
    assert handled == {field.name for field in fields(kind) if field.init}


def test_an_instance_has_only_what_the_fast_path_knows():
    known = {"prices", "machine", "jobs", "site", *ONE_MACHINE.listed[Machine]}
    assert {field.name for field in fields(hybrid.Instance) if field.init} <= known


def with_new_field(record, value):
    @dataclass(frozen=True)
    class Extended(type(record)):
        novelty: int = 0

    return Extended(
        **{f.name: getattr(record, f.name) for f in fields(record) if f.init}, novelty=value
    )


def shops_with_new_field(value):
    job, machine = PLAIN.jobs[0], EXAMPLE.machine
    first, *others = machine.transitions
    yield with_new_field(PLAIN, value)
    yield replace(PLAIN, site=with_new_field(Site(), value))
    yield replace(PLAIN, jobs=[with_new_field(job, value)])
    yield replace(PLAIN, jobs=[replace(job, modes=[with_new_field(job.modes[0], value)])])
    yield replace(PLAIN, machines={"A": with_new_field(machine, value)})
    transitions = [with_new_field(first, value), *others]
    yield replace(PLAIN, machines={"A": replace(machine, transitions=transitions)})


def test_a_new_field_sends_a_shop_whole_to_the_general_engine():
    assert all(map(takes_fast_path, shops_with_new_field(0)))
    for shop in shops_with_new_field(1):
        two = replace(shop, machines={**shop.machines, "B": EXAMPLE.machine})
        assert not takes_fast_path(shop) and not parts_of(shop) and not parts_of(two)


@pytest.mark.parametrize("key", ["jobs", "machine", "site"])
def test_an_instance_refuses_a_new_field_by_name(key):
    changed = {
        "jobs": [with_new_field(Job(1), 1)],
        "machine": with_new_field(EXAMPLE.machine, 1),
        "site": with_new_field(Site(), 1),
    }
    with pytest.raises(hybrid.InputError, match="`novelty`, but only a shop"):
        replace(EXAMPLE, **{key: changed[key]})
