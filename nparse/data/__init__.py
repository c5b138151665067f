"""Sentences, their file formats and the data sets."""

from nparse.compiled import select_core

select_core()
