import pytest

from tests.instances import fork
from trainplan.model.scenarios.settings import ScenarioSettings
from trainplan.support.checked import SettingError


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"rules": {"max_mode": 3}}, "Unknown setting 'rules.max_mode'. Did you mean 'rules.max_modes'?"),
        ({"rule": {}}, "Unknown setting 'rule'. Did you mean 'rules'?"),
        ({"scale": 2}, "Unknown setting 'scale'. Did you mean 'demand.scale'?"),
        ({"rules": {"dwel_s": 2}}, "Unknown setting 'rules.dwel_s'. Did you mean 'operation.dwell_s'?"),
        ({"demand": {"sorce": "x"}}, "Unknown setting 'demand.sorce'. Did you mean 'demand.source'?"),
        ({"demand": {}}, "The setting 'demand.source' is missing."),
        (
            {"rules": {"max_modes": True}},
            "Bad setting 'rules.max_modes': true and false are not values for it.",
        ),
        ({"rules": {"min_headway_min": 9}}, "Bad setting 'rules': min_headway_min is above max_headway_min."),
        ({"rules": 3}, "Bad setting 'rules': it is a group of settings, written [rules], not 3."),
    ],
)
def test_a_mistake_is_named(values, message):
    with pytest.raises(SettingError) as raised:
        ScenarioSettings.parse({"demand": {"source": "od"}} | values)
    assert str(raised.value) == message


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"fleet": {"metr": 3}}, "no fleet 'metr'. Did you mean 'metro'"),
        ({"rules": {"forbidden": ["XYZ"]}}, "no mode 'XYZ'"),
        ({"rules": {"closed_sections": [["A", "C"]]}}, "no section 'A - C'"),
        ({"demand": {"scale": float("nan")}}, "demand.scale"),
        ({"objective": {"preset": "socail"}}, "'social'"),
    ],
)
def test_settings_must_fit_the_network(settings, cause):
    with pytest.raises(SettingError, match=cause):
        fork(**settings)
