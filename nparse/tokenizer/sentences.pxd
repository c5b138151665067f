# sentences.py is compiled, and shares no C names.
