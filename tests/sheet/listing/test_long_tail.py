"""A motor or liability listing's ALAE and earlier evaluations."""

import pytest

from xlrisk.errors import KindError
from xlrisk.sheet.listing import read_listing

BY_ROW = (
    "Claim no,Year,Evaluation,Incurred,ALAE\n"
    "A1,2023,2023,100,1\nA1,2023,2024,150,7\nA1,2023,2025,170,9\nB2,2024,2025,80,\nC3,2025,2025,60,4\n"
)
BY_COLUMN = "Claim no,Year,2023,2024,2025\nA1,2023,100,150,170\nB2,2024,0,,80\nC3,2025,,,60\n"
EVALUATIONS = [
    ("A1", 2023, 2023, 100),
    ("A1", 2023, 2024, 150),
    ("A1", 2023, 2025, 170),
    ("B2", 2024, 2025, 80),
    ("C3", 2025, 2025, 60),
]


def read(folder, text, long_tail=True, **chosen):
    (path := folder / "claims.csv").write_text(text)
    return read_listing(path, long_tail=long_tail, **chosen)


@pytest.mark.parametrize(
    ("text", "chosen"), [(BY_ROW, {"latest": "Evaluation"}), (BY_COLUMN, {"column": "2025"})]
)
def test_the_latest_evaluation_is_the_loss_and_all_are_kept(text, chosen, tmp_path):
    listing = read(tmp_path, text, **chosen)
    assert listing.losses == (170, 80, 60)
    assert sorted(listing.evaluations) == EVALUATIONS
    assert not read(tmp_path, text, long_tail=False, **chosen).evaluations


def test_a_triangle_stops_at_the_evaluation_asked_for(tmp_path):
    listing = read(tmp_path, BY_ROW, latest="Evaluation", where=["Evaluation<=2024"], years="2023-2024")
    assert list(listing.evaluations) == EVALUATIONS[:2]


def test_alae_are_those_of_the_latest_row_or_of_all_the_parts(tmp_path):
    assert read(tmp_path, BY_ROW, latest="Evaluation").alae == (9, 0, 4)
    assert read(tmp_path, BY_ROW, repeats="add").alae == (17, 0, 4)
    assert read(tmp_path, BY_ROW, latest="Evaluation", column="Incurred+ALAE").alae is None


def test_paid_and_outstanding_alae_are_added_and_other_pairs_are_refused(tmp_path):
    assert read(tmp_path, "Loss,ALAE paid,ALAE reserve\n50,1,2\n70,3,4\n", column="Loss").alae == (3, 7)
    with pytest.raises(KindError, match="several columns may hold the ALAE"):
        read(tmp_path, "Loss,ALAE,Legal\n50,1,2\n70,3,4\n", column="Loss")


def test_a_claim_that_is_blank_once_closed_keeps_its_last_amount(tmp_path):
    listing = read(tmp_path, BY_COLUMN + "D4,2023,40,45,\n", column="2025")
    assert listing.losses == (170, 80, 60, 45)
    assert [row[2:] for row in listing.evaluations[-3:]] == [(2023, 40), (2024, 45), (2025, 45)]
    assert '"2025" or the last evaluation before it' in listing.source


def test_an_earlier_column_gives_the_triangle_as_it_then_stood(tmp_path):
    listing = read(tmp_path, BY_COLUMN, column="2024", years="2023-2024")
    assert list(listing.evaluations) == [*EVALUATIONS[:2], ("B2", 2024, 2024, 0)]


def test_paid_outstanding_and_alae_at_each_evaluation(tmp_path):
    text = (
        "Claim no,Year,Paid 2024,OS 2024,ALAE 2024,Paid 2025,OS 2025,ALAE 2025\n"
        "A1,2024,10,90,1,120,30,4\nB2,2024,50,0,2,,,\nC3,2025,,,,,60,3\n"
    )
    with pytest.raises(KindError, match=r'--column "Paid 2025\+OS 2025" +the years are evaluations'):
        read(tmp_path, text)
    listing = read(tmp_path, text, column="Paid 2025+OS 2025")
    assert (listing.losses, listing.alae) == ((150, 50, 60), (4, 2, 3))
    assert [row.amount for row in listing.evaluations] == [100, 150, 50, 50, 60]
    assert not any("Not added" in note for note in listing.notes)


def test_columns_by_age_need_no_flag_and_leave_the_future_blank(tmp_path):
    listing = read(
        tmp_path, "Claim no,Accident year,12,24,36\nA1,2023,100,150,170\nB2,2024,,80,\nC3,2025,60,,\n"
    )
    assert listing.losses == (170, 80, 60)
    assert [row[2:] for row in listing.evaluations] == [(12, 100), (24, 150), (36, 170), (24, 80), (12, 60)]
