"""An axis must carry enough numbers to be read."""

import pytest

from orbitjax.reports.canvas import drawing
from orbitjax.reports.series import logarithmic_axis, stack, stack_height


@pytest.mark.parametrize("least", [0.0011, 0.004, 1.0, 70.0])
@pytest.mark.parametrize("ratio", [1, 1.01, 1.5, 4, 9, 30, 150, 400, 1e4, 1e9])
def test_a_logarithmic_axis_has_a_scale(least, ratio):
    with drawing(stack_height(3), simulated=False) as canvas:
        axes = stack(canvas, 3)[0]
        axes.plot([least, least * ratio])
        logarithmic_axis(axes, "m")
        low, high = axes.get_ylim()
        shown = [
            label.get_text() for label in axes.get_yticklabels() if low <= label.get_position()[1] <= high
        ]
    assert 2 <= len(set(shown)) == len(shown) <= 10
