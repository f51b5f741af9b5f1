import shutil

import pytest

from tests.workflow.running import run, study_with_models, write_study


@pytest.fixture(scope="session")
def unfitted_original(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("unfitted") / "ma rivière (l'an 1)", note="Mind the gap.")
    return study, run(study)


@pytest.fixture(scope="session")
def fitted_original(tmp_path_factory):
    study = study_with_models(tmp_path_factory.mktemp("fitted") / "ma rivière")
    run(study)
    return study


@pytest.fixture
def unfitted(unfitted_original, tmp_path):
    """A study without models that has been run once, and then moved."""
    return shutil.copytree(unfitted_original[0], tmp_path / "déjà vu", symlinks=True)


@pytest.fixture
def fitted(fitted_original, tmp_path):
    """A study with two models that has been run once, and then moved."""
    return shutil.copytree(fitted_original, tmp_path / "déjà vu", symlinks=True)
