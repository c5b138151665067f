"""Tiny Hugging Face encoders with the three common kinds of tokenizer."""

import shutil
from collections import Counter

import tokenizers
import torch
import transformers
from commands import SAMPLE_TRAIN
from tokenizers import models, normalizers, pre_tokenizers, processors

import nparse

SIZES = {"hidden_size": 16, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 32}


def numbered(pieces):
    return {piece: number for number, piece in enumerate(dict.fromkeys(pieces))}


def make_tokenizer(kind, names):
    """Knows the sample's letters and its common words. The library's trainers would break ties at random."""
    counts = Counter(word for sentence in nparse.read_conllu(SAMPLE_TRAIN) for word in sentence.words)
    letters = sorted(set("".join(counts)))
    common = [word for word, _ in counts.most_common(200) if word.isascii() and word.islower()]
    if kind == "bert":
        pieces = [*names, *letters, *("##" + letter for letter in letters), *common]
        tokenizer = tokenizers.Tokenizer(models.WordPiece(numbered(pieces), unk_token=names[3]))
        tokenizer.normalizer, tokenizer.pre_tokenizer = normalizers.BertNormalizer(), pre_tokenizers.BertPreTokenizer()
    elif kind == "roberta":
        starts = list(dict.fromkeys("Ġ" + word[:end] for word in common for end in range(1, len(word) + 1)))
        pieces = [*names, *sorted(pre_tokenizers.ByteLevel.alphabet()), *starts]
        tokenizer = tokenizers.Tokenizer(models.BPE(numbered(pieces), [(start[:-1], start[-1]) for start in starts]))
        tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    else:
        pieces = [*names, "▁", *letters, *("▁" + word for word in common)]
        tokenizer = tokenizers.Tokenizer(models.Unigram([(piece, -1.0) for piece in pieces], unk_id=3))
        tokenizer.pre_tokenizer = pre_tokenizers.Metaspace()
    tokenizer.add_special_tokens(names)
    return tokenizer


def build(kind, folder, positions=64):
    names = ["[CLS]", "[PAD]", "[SEP]", "[UNK]"] if kind == "bert" else ["<s>", "<pad>", "</s>", "<unk>"]
    start, padding, end, unknown = names
    tokenizer = make_tokenizer(kind, names)
    tokenizer.post_processor = processors.TemplateProcessing(f"{start} $A {end}", special_tokens=[(start, 0), (end, 2)])
    wrapped = transformers.PreTrainedTokenizerFast(
        tokenizer_object=tokenizer, cls_token=start, pad_token=padding, sep_token=end, unk_token=unknown
    )
    wrapped.save_pretrained(folder)
    config = transformers.AutoConfig.for_model(
        kind, vocab_size=len(wrapped), max_position_embeddings=positions, pad_token_id=1, **SIZES
    )
    torch.manual_seed(1)
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    return folder


ODD_SIZES = {
    "xlnet": {"d_model": 16, "n_layer": 2, "n_head": 2, "d_inner": 16},
    "bart": {"d_model": 16, "encoder_layers": 1, "decoder_layers": 1, "encoder_ffn_dim": 8, "decoder_ffn_dim": 8},
    "funnel": {
        "d_model": 16,
        "n_head": 2,
        "d_head": 8,
        "d_inner": 8,
        "block_sizes": [1, 1],
        "architectures": ["FunnelModel"],
    },
    "squeezebert": {**SIZES, "embedding_size": 16},
    "modernbert": {
        **SIZES,
        "bos_token_id": 0,
        "eos_token_id": 2,
        "cls_token_id": 0,
        "sep_token_id": 2,
        "local_attention": 16,
        "num_hidden_layers": 3,
    },
}


def with_architecture(kind, source, folder):
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("config.json", "*.safetensors"))
    sizes = ODD_SIZES.get(kind, SIZES)
    config = transformers.AutoConfig.for_model(kind, vocab_size=500, pad_token_id=1, **sizes)
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    return folder
