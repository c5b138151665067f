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
    pieces: list[str]  # as `PieceRows` takes them
    spellings: dict[str, str]
    vectors: Tensor  # in 16 bits, centred and of length 1; row 0 is for no piece


def fetch_pieces(name: str) -> PieceSource:
    from tokenizers import Tokenizer

    files, model = fetch(name, depth=1, key="encoder.piece_vectors")
    description, tokenizer = json.loads(files[FILES[0]]), Tokenizer.from_str(files[FILES[1]])
    table = model.get_input_embeddings().weight.detach()
    ids: dict[str, int] = {}
    for number, piece in sorted(_pieces_by_id(tokenizer).items()):
        if number < len(table) and number not in description["special"] and number != description["unknown"]:
            ids.setdefault(piece, number)
    mean, vectors = table.mean(0), torch.zeros(len(ids) + 1, table.shape[1], dtype=torch.float16)
    for rows, part in zip(torch.tensor([*ids.values()]).split(ROWS_AT_A_TIME), vectors[1:].split(ROWS_AT_A_TIME)):
        part.copy_(functional.normalize(table[rows] - mean))
    return PieceSource(list(ids), _spellings(tokenizer) | _lone_characters(tokenizer, ids), vectors)


def _pieces_by_id(tokenizer: "Tokenizer") -> dict[int, str]:
    """As plain text, in which a piece that starts a word starts with a space."""
    from tokenizers import decoders

    names = {number: name for name, number in tokenizer.get_vocab().items()}
    if marker := getattr(tokenizer.model, "continuing_subword_prefix", None):  # WordPiece
        return {at: name.removeprefix(marker) if name.startswith(marker) else f" {name}" for at, name in names.items()}
    if "Ġ" in "".join(tokenizer.encode("a a").tokens):  # bytes, where a piece may be only part of a character
        decode = decoders.ByteLevel().decode
        return {at: text for at, name in names.items() if "\ufffd" not in (text := decode([name]))}
    ending = getattr(tokenizer.model, "end_of_word_suffix", None) or ""
    return {at: name.removesuffix(ending).replace("▁", " ") for at, name in names.items()}


def _spellings(tokenizer: "Tokenizer") -> dict[str, str]:
    """The characters that the tokenizer changes, such as capitals in an uncased model."""
    if tokenizer.normalizer is None:
        return {}
    normalize = tokenizer.normalizer.normalize_str
    lead = normalize("0")  # after it, nothing is stripped or marked as the start of a text
    characters = (chr(code) for code in range(0x21, 0x10000) if code not in _SURROGATES)
    spellings = {each: normalize(f"0{each}").removeprefix(lead).strip() for each in characters}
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
