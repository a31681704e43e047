import pytest

from epicore import EpicoreError, parameter_table


def test_rows_are_typeset_and_text_stays_text():
    table = parameter_table({"Lambda": 5e5, "unused": 1}, {"Lambda": "a | <b>"})._repr_markdown_()
    assert table.splitlines()[2:] == [r"| $\Lambda$ | a &#124; &#60;b&#62; | 500,000 |"]


def test_a_row_needs_a_value():
    with pytest.raises(EpicoreError, match="Did you mean 'gamma'"):
        parameter_table({"gamma": 1}, {"gama": "recovery"})
