import pytest

from tests.support.desk import Desk


@pytest.fixture
def desk(apron):
    return Desk(apron)
