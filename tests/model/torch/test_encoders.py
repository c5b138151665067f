import pytest
import torch

from nparse.model.torch.encoders.attention import Transformer
from nparse.model.torch.encoders.bilstm import BiLSTM
from nparse.model.torch.operations import Dropout

LENGTHS = [3, 1, 7, 4]


def test_the_bilstm_equals_torchs_on_packed_input():
    torch.manual_seed(1)
    ours, theirs = BiLSTM(5, 6, 1, dropout=0), torch.nn.LSTM(5, 6, bidirectional=True)
    backward = {f"{name}_reverse": weight for name, weight in ours.backwards[0].state_dict().items()}
    theirs.load_state_dict(ours.forwards[0].state_dict() | backward)
    vectors = torch.randn(sum(LENGTHS), 5)
    packed = theirs(torch.nn.utils.rnn.pack_sequence(vectors.split(LENGTHS), enforce_sorted=False))[0]
    torch.testing.assert_close(ours(vectors, LENGTHS), torch.cat(torch.nn.utils.rnn.unpack_sequence(packed)))


@pytest.mark.parametrize("make", [lambda: BiLSTM(5, 6, 3, dropout=0), lambda: Transformer(5, 8, 2, 2, dropout=0)])
def test_an_encoders_output_does_not_depend_on_the_batch(make):
    torch.manual_seed(1)
    encoder, vectors = make(), torch.randn(sum(LENGTHS), 5)
    alone = torch.cat([encoder(sentence, [len(sentence)]) for sentence in vectors.split(LENGTHS)])
    torch.testing.assert_close(encoder(vectors, LENGTHS), alone)


def test_dropout_drops_its_share_and_keeps_the_mean():
    torch.manual_seed(1)
    dropped = Dropout(0.3)(torch.ones(12_501, 8))
    assert (dropped == 0).float().mean(0).tolist() == pytest.approx([0.3] * 8, abs=0.02)
    assert dropped.mean().item() == pytest.approx(1, abs=0.01)
