"""From raw text to sentences of words. Free of torch."""

from nparse.compiled import select_core

select_core()
