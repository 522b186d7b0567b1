import pytest

from support.audits import Saboteur


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def saboteur(tmp_path):
    saboteur = Saboteur(tmp_path / "saboteur")
    yield saboteur
    saboteur.let_go()
