"""The settings of a model and of its training: their names, types, defaults and earlier spellings."""
