import pytest
from commands import call, refusal, train_arguments

import nparse
from nparse.training.config.graph import suits_graph


@pytest.mark.parametrize("override", ["oracle=static", "head=mlp", "loss=risk", "loss=beam", "decoder=beam"])
def test_a_job_refuses_before_reading_data_what_a_sweep_leaves_out(override, tmp_path):
    message = refusal(call(*train_arguments(tmp_path / "run", tmp_path / "absent", "system=graph", override)))
    assert f"so {override} has no meaning" in message
    group, kind = override.split("=")
    assert not suits_graph(f"{group}.kind", kind)


def test_a_loss_is_judged_by_what_it_needs():
    @nparse.register("costly_with_a_setting")
    class Costly(nparse.Loss):
        needs_costs = True

        def __init__(self, margin: float):
            super().__init__()

    assert not suits_graph("loss.kind", "costly_with_a_setting")
    assert suits_graph("loss.kind", "hinge")
