"""Several files of a folder change together, or not at all."""

import sys
from itertools import count

import pytest

from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_together
from headway_fmu.staging import Staging
from tests.support import contents, execute, failing_rename, written

OLD, NEW = {"a": b"old", "b": b"old"}, {"a": b"new", "sub/c": b"new", "b": b"new"}


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(5, "Input/output error")])
def test_a_failure_at_any_rename_leaves_the_old_files(tmp_path, failure):
    write_together(tmp_path, OLD)
    for number in count():
        try:
            with failing_rename(number, failure):
                write_together(tmp_path, NEW)
            break
        except (KeyboardInterrupt, HeadwayError):
            assert contents(tmp_path) == OLD
    assert number == 3 and contents(tmp_path) == NEW


def test_what_a_killed_process_left_is_removed_and_what_a_living_one_writes_is_not(tmp_path):
    program = "import os, sys, pathlib, headway_fmu.staging as s\n"
    program += "with s.Staging(pathlib.Path(sys.argv[1])) as staging: staging.write('a', b'half'); os._exit(0)"
    with Staging(tmp_path) as living:
        living.write("c", b"new")
        execute(sys.executable, "-c", program, tmp_path)
        written(tmp_path / f".headway-{'0' * 32}.part", "of an earlier release")
        assert len([*tmp_path.iterdir()]) == 3
        write_together(tmp_path, {})
        living.commit()
    assert [*tmp_path.iterdir()] == [tmp_path / "c"]
