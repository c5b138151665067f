from nparse.data.batch_arrays import distinct_words, padding_places, tree_nodes


def test_distinct_words_come_in_the_order_of_their_first_use():
    words, places = distinct_words([["a", "B", "a"], ["b"], ["B", "é"]])
    assert words == ["a", "B", "b", "é"] and places.tolist() == [0, 1, 0, 2, 1, 3]


def test_padding_repeats_the_last_word_read_in_each_direction():
    to_padded, to_flat = padding_places([2, 3, 1])
    assert to_padded.tolist() == [[[0, 2, 5], [1, 3, 5], [1, 4, 5]], [[1, 4, 5], [0, 3, 5], [0, 2, 5]]]
    assert to_flat.tolist() == [[0, 3, 1, 4, 7, 2], [3, 0, 7, 4, 1, 2]]


def test_each_tree_has_a_root_node_before_its_words():
    rows, parents, dependents = tree_nodes([[2, 0], [0, -1, 1], [0, 1]], [0, 2, 0], 1, 10)
    assert rows.tolist() == [0, 1, 10, 11, 1, 12, 13, 14, 1, 10, 11]
    assert parents.tolist() == [0, 0, 3, 1, 0, 4, 0, 5, 0, 8, 9]
    assert dependents.tolist() == [2, 3, 5, 6, 7, 9, 10]
