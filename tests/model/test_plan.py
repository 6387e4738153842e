import pytest

from tests.instances import fork
from trainplan.model.plans.plan import from_genes, parse_plan, plan_text, to_genes
from trainplan.support.errors import InputError


def test_a_plan_comes_back_in_catalog_order_without_its_unused_modes():
    catalog = fork().catalog
    genes = to_genes(parse_plan(" BD = 2, AB=0,ABC=4,"), catalog)
    assert genes.tolist() == [4, 0, 0, 2]
    assert plan_text(from_genes(genes, catalog)) == "ABC=4,BD=2"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ABC=4.5", "Cannot read 'ABC=4.5'"),
        ("ABC=-1", "Cannot read 'ABC=-1'"),
        ("ABC=4,BD", "Cannot read 'BD'"),
        ("ABC=4,ABC=2", "names mode 'ABC' twice"),
        ("abc=4", "Did you mean 'ABC'"),
        ("ABC=70000", "0 to 30,000"),
    ],
)
def test_a_bad_plan_is_told_why(text, cause):
    with pytest.raises(InputError, match=cause):
        to_genes(parse_plan(text), fork().catalog)
