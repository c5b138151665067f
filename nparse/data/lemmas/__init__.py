"""Lemmas as edit rules, and the candidates among which a word chooses."""
