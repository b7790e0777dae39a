import doctest

import pytest

from setopt import minnorm, order, problem, solver


@pytest.mark.parametrize("module", [minnorm, order, problem, solver], ids=lambda module: module.__name__)
def test_examples_run(module):
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed
