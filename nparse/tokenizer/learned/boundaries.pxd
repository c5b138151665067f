from nparse.tokenizer.learned.characters cimport CLINGS, IS_SPACE, Characters
