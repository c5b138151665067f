kind: covington
