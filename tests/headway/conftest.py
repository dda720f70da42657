import pytest

import headway
from tests.support import TRICKY


@pytest.fixture(scope="session")
def tricky(setup, tmp_path_factory):
    """The output folder of a case whose texts would do harm if they were taken for markup."""
    expect = [{"check": "no_contact", "name": TRICKY, "clause": TRICKY, "at_least": 50}]
    case = headway.case("r152/6.4/m1-laden-60").but(id=TRICKY, title=TRICKY, expect=expect)
    return headway.run(case, setup=setup, out=tmp_path_factory.mktemp("tricky"), traces="csv").report.parent
