import copy
import pickle

import pytest

from epicore._engine.frozen import FrozenMapping
from epicore.papers import jiwo2009, kimbir2012, malunguza2010, tegegne2016

TABLES = [jiwo2009.table_4_1, kimbir2012.experiment_1, malunguza2010.table_1]
TABLES += [tegegne2016.initials[0]]


@pytest.mark.parametrize("table", TABLES)
def test_a_table_survives_copying_and_stays_read_only(table):
    for twin in (table, pickle.loads(pickle.dumps(table)), copy.deepcopy(table)):
        assert list(twin.items()) == list(table.items())
        with pytest.raises(TypeError):
            twin["mu"] = 1


def test_no_method_changes_a_table():
    table = alias = FrozenMapping({"a": 1})
    calls = dict(update=[{"a": 2}], pop=["a"], setdefault=["b"], __delitem__=["a"])
    for name, arguments in (calls | dict(clear=[], popitem=[])).items():
        with pytest.raises(TypeError, match="read-only"):
            getattr(table, name)(*arguments)
    alias |= {"a": 2}
    assert (table, alias) == ({"a": 1}, {"a": 2})


def test_a_table_combines_as_a_dictionary_does():
    source = {"a": 1, "b": 2}
    table = FrozenMapping(source)
    source["a"] = table.copy()["a"] = 9
    assert table == {**table} == {"a": 1, "b": 2}
    assert table | {"b": 3} == {"a": 1, "b": 3}
    assert {"b": 3, "c": 4} | table == {"a": 1, "b": 2, "c": 4}
    assert table | FrozenMapping({"b": 3}) == {"a": 1, "b": 3}
    assert list(reversed(table)) == ["b", "a"]
