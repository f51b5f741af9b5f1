from tests.field.records import A, B, link, read, reasons, tagged, trapped

CATCH = [tagged(A), tagged("", 70), tagged("", 70), tagged("", 64)]


def test_untagged_fish_of_one_length_are_two_fish_but_a_second_download_is_not(tmp_path):
    found = link(tmp_path, electrofishing={"a.csv": CATCH, "b.csv": CATCH})
    assert found.parr["length_mm"].tolist() == [90, 70, 70, 64]
    assert found.flags.empty


def test_a_part_and_then_the_whole_count_once(tmp_path):
    for files in (
        {"a.csv": CATCH[:2], "b.csv": CATCH},
        {"a.csv": CATCH, "b.csv": CATCH[:2], "c.csv": CATCH[1:]},
    ):
        found = link(tmp_path, electrofishing=files)
        assert sorted(found.parr["length_mm"]) == [64, 70, 70, 90]
        assert found.flags.empty


def test_a_catch_split_between_files_keeps_every_fish_and_is_flagged(tmp_path):
    found = link(
        tmp_path, electrofishing={"a.csv": CATCH, "b.csv": [tagged(B), tagged("", 70), tagged("", 81)]}
    )
    assert len(found.parr) == 7
    assert found.flags["flag"].tolist() == ["catch_in_two_files"] * 3


def test_a_tagged_row_typed_twice_is_one_fish(tmp_path):
    assert reasons(link(tmp_path, electrofishing=[tagged(A), tagged(A)]), "electrofishing") == [
        "tagging_record",
        "duplicate",
    ]


def test_overlapping_downloads_in_hex_and_decimal(tmp_path):
    files = {
        "a.csv": [read(A, "2014-08-01")],
        "b.csv": [read("3DD.003E04BB21", "2014-08-01"), read(A, "2014-08-01", "UPPER")],
    }
    found = link(tmp_path, trap=[trapped(A)], detections=files)
    assert reasons(found, "detections") == ["adult_return", "duplicate", "adult_return"]
