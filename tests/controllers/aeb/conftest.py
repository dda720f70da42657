import pytest

from tests.controllers.aeb.open_loop import OpenLoop


@pytest.fixture(scope="session")
def aeb(fmus):
    """Called with a scene's figures, it gives that scene's run."""
    return OpenLoop(fmus["aeb"])
