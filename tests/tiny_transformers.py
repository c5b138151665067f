"""Tiny Hugging Face encoders with the three common kinds of tokenizer."""

import tokenizers
import transformers
from commands import SAMPLE_TRAIN
from tokenizers import models, normalizers, pre_tokenizers, processors, trainers

import nparse

SIZES = {"hidden_size": 16, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 32}


def build(kind, folder, positions=64):
    names = ["[CLS]", "[PAD]", "[SEP]", "[UNK]"] if kind == "bert" else ["<s>", "<pad>", "</s>", "<unk>"]
    start, padding, end, unknown = names
    options = {"vocab_size": 400, "special_tokens": names, "show_progress": False}
    if kind == "bert":
        tokenizer, trainer = (
            tokenizers.Tokenizer(models.WordPiece(unk_token=unknown)),
            trainers.WordPieceTrainer(**options),
        )
        tokenizer.normalizer, tokenizer.pre_tokenizer = normalizers.BertNormalizer(), pre_tokenizers.BertPreTokenizer()
    elif kind == "roberta":
        tokenizer = tokenizers.Tokenizer(models.BPE())
        trainer = trainers.BpeTrainer(initial_alphabet=pre_tokenizers.ByteLevel.alphabet(), **options)
        tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    else:
        tokenizer, trainer = (
            tokenizers.Tokenizer(models.Unigram()),
            trainers.UnigramTrainer(unk_token=unknown, **options),
        )
        tokenizer.pre_tokenizer = pre_tokenizers.Metaspace()
    tokenizer.train_from_iterator([" ".join(s.words) for s in nparse.read_conllu(SAMPLE_TRAIN)], trainer)
    tokenizer.post_processor = processors.TemplateProcessing(f"{start} $A {end}", special_tokens=[(start, 0), (end, 2)])
    wrapped = transformers.PreTrainedTokenizerFast(
        tokenizer_object=tokenizer, cls_token=start, pad_token=padding, sep_token=end, unk_token=unknown
    )
    wrapped.save_pretrained(folder)
    config = transformers.AutoConfig.for_model(
        kind, vocab_size=len(wrapped), max_position_embeddings=positions, pad_token_id=1, **SIZES
    )
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    return folder
