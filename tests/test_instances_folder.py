"""PAMPI_INSTANCES tells the tests where the public instances are."""

from launching import ROOT, python


def test_the_tests_of_public_instances_look_in_the_folder_that_is_named(tmp_path):
    test = ROOT / "tests/files/test_public_instances.py"
    done = python(
        "-m", "pytest", "-p", "no:cacheprovider", test, env={"PAMPI_INSTANCES": f"{tmp_path}/absent"}
    )
    assert f"no public instances in {tmp_path}/absent" in done.stdout
