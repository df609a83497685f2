import pickle

from pydantic import TypeAdapter

from reportgen.basics.names import LinkId


def test_a_link_id_knows_its_ends_and_its_channel():
    last, earlier = LinkId.between("OP01", "CH01"), LinkId.between("OP01", "CH01", li=0)
    assert (last, last.ends, last.li, last.pair, last.label) == ("CH01-OP01", ("CH01", "OP01"), None, last, "CH01–OP01")
    assert (earlier, earlier.li, earlier.pair, earlier.label) == ("CH01-OP01-0", 0, last, "CH01–OP01 (LI 0)")
    assert earlier.renamed({"OP01": "AOP01"}) == "AOP01-CH01-0"


def test_a_link_is_a_minus_b():
    labs = {"CH01": "CH", "PTB04": "PTB", "PTB05": "PTB"}
    assert [LinkId("CH01-PTB04-10").sign_from(station) for station in (*labs, "10")] == [1, -1, 0, 0]
    assert [LinkId("CH01-PTB05").sign_from_lab(lab, labs) for lab in ("CH", "PTB", "OP")] == [1, -1, 0]
    assert LinkId("PTB04-PTB05").sign_from_lab("PTB", labs) == 0


def test_records_and_other_processes_get_link_ids():
    read = TypeAdapter(dict[LinkId, list[LinkId]]).validate_json('{"A-B": ["B-C-3"]}')
    [(key, [value])] = pickle.loads(pickle.dumps(read)).items()
    assert (key.ends, value.li) == (("A", "B"), 3)
