"""Takes the pieces and their vectors from a Hugging Face model."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

import torch
from torch import Tensor
from torch.nn import functional

from nparse.model.pieces import FILES
from nparse.model.torch.encoders.hugging_face import fetch

if TYPE_CHECKING:
    from tokenizers import Tokenizer

ROWS_AT_A_TIME = 4096
_SURROGATES = range(0xD800, 0xE000)


@dataclass
class PieceSource:
    """A pretrained model's pieces as plain text, with their vectors."""

    pieces: list[str]  # as `PieceRows` takes them
    spellings: dict[str, str]  # what to put for a character before a word is cut into pieces
    vectors: Tensor  # in 16 bits, centred and of length 1; row 0 is for no piece


def fetch_pieces(name: str) -> PieceSource:
    """Return the pieces of the model in a folder or on the hub, or raise an NparseError if it does not load."""
    from tokenizers import Tokenizer

    files, model = fetch(name, depth=1, key="encoder.piece_vectors")
    description_file, tokenizer_file = FILES
    description = json.loads(files[description_file])
    tokenizer = Tokenizer.from_str(files[tokenizer_file])
    table = model.get_input_embeddings().weight.detach()
    ids: dict[str, int] = {}
    for number, piece in sorted(_pieces_by_id(tokenizer).items()):
        if number < len(table) and number not in description["special"] and number != description["unknown"]:
            ids.setdefault(piece, number)
    spellings = _spellings(tokenizer) | _lone_characters(tokenizer, ids)
    return PieceSource(list(ids), spellings, _centred_rows(table, list(ids.values())))


def _centred_rows(table: Tensor, ids: list[int]) -> Tensor:
    """Return a row of zeros, and then these rows of the table, centred and scaled to length 1."""
    mean = table.mean(0)
    vectors = torch.zeros(len(ids) + 1, table.shape[1], dtype=torch.float16)
    for rows, part in zip(torch.tensor(ids).split(ROWS_AT_A_TIME), vectors[1:].split(ROWS_AT_A_TIME)):
        part.copy_(functional.normalize(table[rows] - mean))
    return vectors


def _pieces_by_id(tokenizer: "Tokenizer") -> dict[int, str]:
    """Return the pieces as plain text, in which a piece that starts a word starts with a space."""
    from tokenizers import decoders

    names = {number: name for name, number in tokenizer.get_vocab().items()}
    if marker := getattr(tokenizer.model, "continuing_subword_prefix", None):  # WordPiece
        return {
            number: name.removeprefix(marker) if name.startswith(marker) else f" {name}"
            for number, name in names.items()
        }
    if "Ġ" in "".join(tokenizer.encode("a a").tokens):  # bytes, where a piece may be only part of a character
        decode = decoders.ByteLevel().decode
        texts = {number: decode([name]) for number, name in names.items()}
        return {number: text for number, text in texts.items() if "\ufffd" not in text}
    ending = getattr(tokenizer.model, "end_of_word_suffix", None) or ""
    return {number: name.removesuffix(ending).replace("▁", " ") for number, name in names.items()}


def _spellings(tokenizer: "Tokenizer") -> dict[str, str]:
    """Return the characters that the tokenizer changes, such as capitals in an uncased model, and what they become."""
    if tokenizer.normalizer is None:
        return {}
    normalize = tokenizer.normalizer.normalize_str
    lead = normalize("0")  # after it, nothing is stripped or marked as the start of a text
    characters = (chr(code) for code in range(0x21, 0x10000) if code not in _SURROGATES)
    spellings = {character: normalize(f"0{character}").removeprefix(lead).strip() for character in characters}
    return {character: spelling for character, spelling in spellings.items() if spelling != character}


def _lone_characters(tokenizer: "Tokenizer", pieces: Collection[str]) -> dict[str, str]:
    """Return, with spaces around them, the characters that WordPiece takes for words: punctuation and Chinese."""
    if not getattr(tokenizer.model, "continuing_subword_prefix", None) or tokenizer.pre_tokenizer is None:
        return {}
    characters = {piece.strip() for piece in pieces if len(piece.strip()) == 1}
    normalize = tokenizer.normalizer.normalize_str if tokenizer.normalizer else str
    return {
        character: f" {character} "
        for character in sorted(characters)
        if len(tokenizer.pre_tokenizer.pre_tokenize_str(normalize(f"a{character}a"))) == 3
    }
