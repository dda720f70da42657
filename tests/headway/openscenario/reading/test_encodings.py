"""Scenarios, roads, catalogs and distributions in the encodings that editors save."""

import pytest

import headway
from tests.headway.openscenario.files import EGO, car, lane, road, scenario, start

CASES = [
    ("Shift_JIS", "shift_jis", "先行車の表示"),
    ("Shift_JIS", "cp932", "先行車①"),
    ("Windows-31J", "cp932", "先行車"),
    ("EUC-JP", "euc_jp", "先行車"),
    ("ISO-2022-JP", "iso2022_jp", "先行車"),
    ("GB2312", "gb2312", "前方车辆"),
    ("GB2312", "gb2312", "小路"),  # These bytes are valid UTF-8 too.
    ("GB2312", "gbk", "前車镕"),
    ("GB18030", "gb18030", "前方车辆"),
    ("Big5", "big5", "前方車輛許"),
    ("EUC-KR", "cp949", "선행차량똠"),
    ("windows-1252", "cp1252", "Fußgänger€"),
    ("ISO-8859-1", "cp1252", "Fußgänger€"),
    ("windows-1251", "cp1251", "Пешеход"),
    ("UTF-16", "utf-16", "先行車"),
    ("UTF-16", "utf-16-be", "先行車"),
    ("UTF-32", "utf-32", "先行車"),
    ("UTF-8", "utf-16", "先行車"),
    ("UTF-16", "utf-8", "Fußgänger"),
    ("Shift_JIS", "utf-8-sig", "先行車"),
    ("GB2312", "utf-8", "前方车辆"),
    ("ISO-8859-1", "utf-8", "Fußgänger"),
    ("no-such-encoding", "utf-8", "Fußgänger"),
]


def save(file, text, declared, encoding):
    head = f'<?xml version="1.0" encoding="{declared}"?>' if declared else ""
    file.write_bytes(f"{head}\n{text}".replace("\n", "\r\n").encode(encoding))
    return file


def saved_scenario(folder, declared, encoding, name, s=30):
    file = scenario(folder, init=EGO + start(name, lane(s)), entities=car("Ego") + car(name), stop=1)
    return save(file, file.read_text("utf-8"), declared, encoding)


@pytest.mark.parametrize(("declared", "encoding", "name"), CASES)
def test_names_and_line_numbers_are_right(tmp_path, declared, encoding, name):
    assert [*headway.import_openscenario(saved_scenario(tmp_path, declared, encoding, name)).entities] == ["Ego", name]
    with pytest.raises(headway.HeadwayError, match=r"test\.xosc:5: LanePosition"):
        headway.import_openscenario(saved_scenario(tmp_path, declared, encoding, name, s=9999))


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("UTF-8", "cp932", "先行車両"),
        ("UTF-8", "gbk", "前方车辆"),
        ("", "cp949", "선행차량"),
        ("", "cp1252", "Fußgänger"),
        ("GB2312", "cp1252", "Café"),
    ],
)
def test_a_wrong_declaration_gives_a_guess_and_a_warning(tmp_path, declared, encoding, name):
    with pytest.warns(UserWarning, match="test.xosc is not UTF-8.*It was read as"):
        assert name in headway.import_openscenario(saved_scenario(tmp_path, declared, encoding, name)).entities


def test_files_in_different_encodings_find_each_others_names(tmp_path):
    vehicle = car("").removeprefix('<ScenarioObject name="">').removesuffix("</ScenarioObject>")
    catalog = f'<OpenSCENARIO><Catalog name="車両">{vehicle.replace("car", "先行車", 1)}</Catalog></OpenSCENARIO>'
    (tmp_path / "catalogs").mkdir()
    save(tmp_path / "catalogs/c.xosc", catalog, "Shift_JIS", "cp932")
    file = scenario(
        tmp_path,
        init=(EGO + start("Other", lane("$距離"))).replace('roadId="0"', 'roadId="道路"'),
        head='<ParameterDeclarations><ParameterDeclaration name="距離" parameterType="double" value="1"/>'
        '</ParameterDeclarations><CatalogLocations><VehicleCatalog><Directory path="catalogs"/></VehicleCatalog>'
        "</CatalogLocations>",
        entities=car("Ego")
        + '<ScenarioObject name="Other"><CatalogReference catalogName="車両" entryName="先行車"/></ScenarioObject>',
    )
    save(tmp_path / "road.xodr", road().replace('id="0"', 'id="道路"'), "GB2312", "gb2312")
    values = '<DistributionSet><Element value="70"/></DistributionSet>'
    varied = f'<DeterministicSingleParameterDistribution parameterName="距離">{values}'
    inside = f'<ScenarioFile filepath="{file.name}"/><Deterministic>{varied}</DeterministicSingleParameterDistribution>'
    whole = f"<OpenSCENARIO><ParameterValueDistribution>{inside}</Deterministic></ParameterValueDistribution>"
    distribution = save(tmp_path / "d.xosc", f"{whole}</OpenSCENARIO>", "Big5", "big5")
    assert headway.import_openscenario(distribution).entities["Other"]["x"][0] == pytest.approx(70)


def test_utf_16_that_is_cut_off_is_named(tmp_path):
    file = saved_scenario(tmp_path, "UTF-16", "utf-16", "Other")
    file.write_bytes(file.read_bytes()[:-1])
    with pytest.raises(headway.HeadwayError, match="begins as UTF-16, but is damaged"):
        headway.import_openscenario(file)
