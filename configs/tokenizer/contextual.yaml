# The learned tokenizer, helped by the first layers of a frozen transformer. The default with encoder=frozen.
kind: contextual
