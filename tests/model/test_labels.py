import pytest

from trainplan.model.networks.labels import LabelMatcher
from trainplan.model.networks.network import Fleet, Fold, Network, Section, Station, Stop

STATIONS = (
    Station("main", "臺北車站", "Taipei Main Station"),
    Station("bridge", "大橋頭"),
    Station("dapinglin", "大坪林", aliases=("坪林口",)),
    Station("banqiao", "板橋"),
    Station("blue", "BL新埔"),
    Station("yellow", "Y新埔"),
    Station("north", "中山", "Zhongshan"),
    Station("south", "中山南站", "Zhongshan"),
)
STOPS = (Stop("R10", "main"), Stop("O12", "bridge"))
NETWORK = Network(
    STATIONS,
    STOPS,
    (Section("R10", "O12", 1, 60),),
    (Fleet("a", 1, 1, 1, 1),),
    folds=(Fold("十四張", "dapinglin"),),
)


def station_of(label, *others):
    index = LabelMatcher(NETWORK, [label, *others]).station(label)
    return None if index is None else STATIONS[index].station_id


@pytest.mark.parametrize(
    ("station", "labels"),
    [
        ("main", ["main", "ＭＡＩＮ", "台北車站", "臺北 車站", "taipei main  station", "R10", "R10台北車站"]),
        ("bridge", ["大橋頭站", "O大橋頭站"]),
        ("dapinglin", ["G大坪林", "坪林口", "十四張", "Y十四張"]),
        ("yellow", ["Y新埔", "y 新埔"]),
        ("south", ["中山南"]),
        (None, ["台北車", "台北", "大坪", "新埔", "G新埔", "Zhongshan", "Xmain"]),
    ],
)
def test_matching(station, labels):
    assert {label: station_of(label) for label in labels} == dict.fromkeys(labels, station)


def test_a_prefix_stays_where_it_tells_two_labels_apart():
    assert station_of("BL板橋", "板橋") == "banqiao"
    assert station_of("Y板橋", "BL板橋") is None


def test_the_nearest_names():
    matcher = LabelMatcher(NETWORK, [])
    assert matcher.nearest("Taipei Mian Station") == ["Taipei Main Station"]
    assert matcher.nearest("新埔") == ["BL新埔", "Y新埔"]
    assert matcher.nearest("Zhongshan") == ["north", "south"]
    assert matcher.nearest("高雄") == []
