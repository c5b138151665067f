from nparse.config.paths import inputs_of, path_keys
from nparse.config.values import PathRole


def test_the_settings_that_are_paths_say_so():
    assert path_keys(PathRole.OUTPUT) == ("run_dir",)
    assert set(path_keys(PathRole.CACHE)) == {"data.cache", "encoder.cache"}
    assert set(inputs_of("data")) == {"train", "dev", "test", "raw"}
    assert set(inputs_of("encoder")) == {"name", "vectors", "piece_vectors"}
    assert set(inputs_of("model")) == {"init", "teacher"}
