from nparse.data.batch_arrays import distinct_words, tree_nodes


def test_distinct_words_come_in_the_order_of_their_first_use():
    words, places = distinct_words([["a", "B", "a"], ["b"], ["B", "é"]])
    assert words == ["a", "B", "b", "é"] and places.tolist() == [0, 1, 0, 2, 1, 3]


def test_each_tree_has_a_root_node_before_its_words():
    rows, parents, dependents = tree_nodes([[2, 0], [0, -1, 1], [0, 1]], [0, 2, 0], 1, 10)
    assert rows.tolist() == [0, 1, 10, 11, 1, 12, 13, 14, 1, 10, 11]
    assert parents.tolist() == [0, 0, 3, 1, 0, 4, 0, 5, 0, 8, 9]
    assert dependents.tolist() == [2, 3, 5, 6, 7, 9, 10]
