# Makes no moves: it scores every arc, and takes the best spanning tree.
kind: graph
