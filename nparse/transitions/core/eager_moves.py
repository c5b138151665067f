"""Arc-eager's kinds of move and its note, which its constraints and its variants share."""

SHIFT, LEFT, RIGHT, REDUCE = 0, 1, 2, 3
UNATTACHED = 0  # a stack word's note: how many words at or below it have no head
globals().update(SHIFT=SHIFT, LEFT=LEFT, RIGHT=RIGHT, REDUCE=REDUCE, UNATTACHED=UNATTACHED)
